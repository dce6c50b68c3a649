import manifest from "../../package.json" with { type: "json" };

/** The version of bsdec, which results and model files record. */
export const VERSION: string = manifest.version;
