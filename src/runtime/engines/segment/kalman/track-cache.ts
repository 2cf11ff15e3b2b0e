import { Arena } from "../../../../kernels/arena.js";
import { type Lease, leaseLasting } from "../../../../kernels/lasting.js";
import type { System } from "../../gaussian/system.js";
import type { Variant } from "../segment-scorer.js";
import { SplitSmoother } from "./split-smoother.js";
import { TRACK_ROOM, Track } from "./track.js";

/** The variants' tracks at one θ, in one arena. Each is computed as far as it is asked for. */
export class TrackCache {
  private readonly tracks = { score: [] as Track[], expect: [] as Track[] };
  private smoother: SplitSmoother | undefined;

  constructor(
    readonly system: System,
    private readonly arena: Arena,
    private readonly lease?: Lease,
  ) {}

  /** One that outlives scratch scopes, until another takes its memory. */
  static lasting(system: System, length: number): TrackCache {
    const lease = leaseLasting(length);
    return new TrackCache(system, new Arena(lease.numbers), lease);
  }

  get isIntact(): boolean {
    return this.lease?.isHeld() ?? true;
  }

  private get isFull(): boolean {
    return this.arena.room < TRACK_ROOM * this.system.frameRoom;
  }

  /** Undefined if the track cannot reach this length. */
  trackOf({ index, assignment }: Variant, purpose: "score" | "expect", length: number): Track | undefined {
    const { arena, system } = this;
    const tracks = this.tracks[purpose];
    if (!tracks[index]) {
      if (this.isFull) return undefined;
      const columns = system.factors.map((factor) => factor.columns.indexOf(assignment));
      tracks[index] = new Track(arena, system, columns, purpose);
    }
    return tracks[index].reaches(length) ? tracks[index] : undefined;
  }

  /** Undefined unless there is also room for the records of this many frames. */
  smootherFor(variant: Variant, length: number): [SplitSmoother, Track] | undefined {
    if (!this.smoother && this.isFull) return undefined;
    this.smoother ??= new SplitSmoother(this.arena, this.system);
    const track = this.trackOf(variant, "expect", length);
    return track && this.arena.room >= length * track.recordLength ? [this.smoother, track] : undefined;
  }

  read(handle: number, length: number): Float64Array {
    return this.arena.read(handle, length);
  }
}
