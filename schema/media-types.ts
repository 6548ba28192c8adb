/** The JSON types, and those that clients send when nobody has chosen one. */
const jsonType =
  /^(|text\/(plain|json)|application\/((x-)?(nd)?json(l|lines)?|[\w.-]+\+json|(x-)?gzip|x-www-form-urlencoded))$/;

/** The media type in lower case, without its parameters. "" if there is none. */
export function mediaType(contentType: string | null): string {
  return contentType?.split(";", 1)[0]?.trim().toLowerCase() ?? "";
}

export function charsetOf(contentType: string | null): string | undefined {
  return contentType?.match(/;\s*charset\s*=\s*"?([^\s";]+)/i)?.[1];
}

/** Whether a body of this media type is read as JSON. */
export function readsAsJson(type: string): boolean {
  return jsonType.test(type);
}
