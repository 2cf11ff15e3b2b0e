export declare function serveEditor(): void;
