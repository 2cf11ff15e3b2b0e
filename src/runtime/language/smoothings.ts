export const SMOOTHINGS = ["kneser-ney", "witten-bell", "katz"] as const;
export type Smoothing = (typeof SMOOTHINGS)[number];
