export interface ViewName {
  /** Stable, since share links hold it. */
  id: string;
  title: string;
}

/** What one view shows, as data that can be sent from a worker or written into a page. */
export interface View extends ViewName {
  text: string;
}
