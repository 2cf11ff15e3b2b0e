import betainc from "@stdlib/math-base-special-betainc";

// A member holds, for each token, the posterior probability of each class.

const sum = (values) => values.reduce((a, b) => a + b, 0);
const log = (share) => Math.log(Math.max(share, Number.MIN_VALUE));

export const bestOf = (scores) => scores.indexOf(Math.max(...scores));

const summed = (members, scoreOf) =>
  members[0].map((row, n) => bestOf(row.map((_, c) => sum(members.map((member, k) => scoreOf(member[n], c, k))))));

/** Each member's log-likelihood times its weight, and the log prior once. */
export function bySummedLikelihood(members, priors, weights = members.map(() => 1)) {
  return summed(members, (row, c, k) => weights[k] * (log(row[c]) - log(priors[c])) + log(priors[c]) / members.length);
}

export function bySummedRatio(members) {
  return summed(members, (row, c) => log(row[c]) - log(sum(row.toSpliced(c, 1))));
}

/** A tie goes to the earliest member that voted for one of the tied classes. */
export function byVote(members) {
  return members[0].map((_, n) => {
    const votes = members.map((member) => bestOf(member[n]));
    return votes[bestOf(votes.map((vote) => votes.filter((other) => other === vote).length))];
  });
}

/** The exact two-sided p-value, from whether each of two classifiers is right on each token. */
export function mcNemar(first, second) {
  const only = (a, b) => a.filter((isRight, n) => isRight && !b[n]).length;
  const [fewer, more] = [only(first, second), only(second, first)].sort((a, b) => a - b);
  return fewer === more ? 1 : 2 * betainc(0.5, more, fewer + 1);
}
