// `npm run build` writes page.js from console/.

/** The whole console, with its script and style inline. */
export const html: string;

/** SHA-256 digests, in base64. */
export const htmlHash: string;
export const scriptHash: string;
export const styleHash: string;
