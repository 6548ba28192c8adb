import { expect, test } from "vitest";
import { EdgeframeError } from "../../schema/index.ts";

test.each(["no_such_code", "constructor"])("an error with the unknown code %s is a 500", (code) => {
  expect(new EdgeframeError(code as never, "Something failed.").status).toBe(500);
});
