import type { Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { cellsOf, figure, panel, press, rootToken, signIn, textIn, useConsole } from "../console/tabs.ts";
import { jsonOf } from "../support/harness.ts";
import { Upstream } from "../support/upstream.ts";

const { server, url, faults, client, visit, open } = useConsole();
const hostile = `<script>alert(1)</script><img src=x onerror="alert('2')">\n'; "`;

let isUpstreamDown = false;
const upstream = new Upstream(({ target }) =>
  isUpstreamDown || target.endsWith("/nowhere") ? new Response(hostile, { status: 503 }) : { found: target },
);
beforeAll(() => upstream.start().then(() => {}));
afterAll(() => upstream.stop());

/** Takes the requests that wait at an endpoint, once there are `count`, and gives each the same reply. */
async function execute(name: string, count: number, reply: object): Promise<void> {
  const endpoint = client().endpoint(name);
  await expect.poll(async () => (await endpoint.describe()).queued).toBe(count);
  const { connection, path } = endpoint;
  const headers = { accept: "application/json", "edgeframe-executor": "<script>alert(3)</script>" };
  const lease = { method: "POST", path: `${path}/lease`, headers };
  const rows = await connection.json<{ _id: string }[]>(lease);
  await connection.json(
    { method: "POST", path: `${path}/replies` },
    rows.map(({ _id }) => ({ _id, ...reply })),
  );
}

async function tabTo(page: Page, text: string): Promise<void> {
  await page.getByText(text, { exact: true }).first().waitFor();
  for (let presses = 0; presses < 30; presses++) {
    await page.keyboard.press("Tab");
    if ((await page.evaluate("document.activeElement.textContent")) === text) return;
  }
  throw new Error(`The Tab key does not reach "${text}".`);
}

test("a browser lands on the console, signs in, stays in over a reload, and signs out", async () => {
  const page = await visit("");
  expect(page.url()).toBe(`${url()}/console`);
  await signIn(page, "wrong");
  await textIn(page.getByRole("alert")).toContain("The token is wrong");
  await signIn(page, rootToken);
  await textIn(page.locator("h1")).toBe("Topics");
  await page.reload();
  await press(page, "Sign out");
  await page.getByLabel("Token").waitFor();
  expect(await page.evaluate("sessionStorage.length + localStorage.length + document.cookie.length")).toBe(0);
});

test("empty screens offer commands that work, and never hold the token", async () => {
  const page = await open("topics");
  for (const section of ["Topics", "Transforms", "Jobs"]) {
    await page.getByRole("link", { name: section, exact: true }).click();
    await textIn(page.locator("h2")).toBe(`No ${section.toLowerCase()} yet`);
    const command = await page.locator("pre").innerText();
    expect(command).not.toContain(rootToken);
    const [, target = "", body] = /^curl -X PUT (\S+).*-d '(.*)'$/s.exec(command) ?? [];
    await jsonOf(
      fetch(target, { method: "PUT", body, headers: { authorization: `Bearer ${rootToken}` } }),
      201,
    );
  }
});

describe("a topic", () => {
  test("shows its schema, size, partitions and lag, and follows its rows to the last digit", async () => {
    const topic = client().topic("orders");
    await topic.define({
      schema: "id BIGINT NOT NULL, price DECIMAL(30,2), _offset STRING",
      partitions: 8,
      key: "id",
    });
    await topic.subscription("billing").define({});
    const page = await open("topics/orders");
    const tail = panel(page, "Live tail");
    await textIn(tail).toContain("No rows yet");
    expect(await cellsOf(panel(page, "Schema"))).toEqual([
      ["id", "BIGINT NOT NULL"],
      ["price", "DECIMAL(30,2)"],
      ["_offset", "STRING"],
    ]);

    await topic.append(Array.from({ length: 2000 }, (_, id) => ({ id })));
    await figure(page, "Rows").toBe("2,000");
    await figure(page, "Size").toMatch(/^[\d.]+ KiB$/);
    await textIn(panel(page, "Append rate")).toMatch(/Peak [1-9]/);
    expect(await cellsOf(panel(page, "Partitions"))).toHaveLength(8);

    await press(tail, "Pause");
    await topic.append([{ id: 9007199254740993n, price: "12345678901234567890.10", _offset: "mine" }]);
    await figure(page, "Rows").toBe("2,001");
    expect(await tail.textContent()).not.toContain("mine");
    await press(tail, "Resume");
    await textIn(tail).toContain("mine");
    const rows = await cellsOf(tail);
    expect(rows).toHaveLength(50);
    expect(rows[0]?.slice(2)).toEqual(["9007199254740993", "12345678901234567890.10", "mine"]);
    await expect.poll(() => cellsOf(panel(page, "Subscriptions"))).toEqual([["billing", "2,001"]]);
  });

  test("keeps hostile names and values as text, and starts anew when it is made again", async () => {
    const topic = client().topic("hostile");
    const names = [hostile, "__proto__", "constructor"];
    const fields = names.map((name) => ({ name, type: "string", nullable: true, metadata: {} }) as const);
    await topic.define({ schema: { type: "struct", fields } });
    await topic.append([Object.fromEntries(names.map((name) => [name, hostile]))]);
    const page = await open("topics/hostile");
    const tail = panel(page, "Live tail");
    await expect.poll(async () => (await cellsOf(tail))[0]?.slice(2)).toEqual([hostile, hostile, hostile]);
    expect((await tail.locator("th").allTextContents()).slice(2)).toEqual(names);
    expect(await page.locator("main script, main img").count()).toBe(0);

    await topic.delete();
    await topic.define({ schema: "n INT" });
    await topic.append([{ n: 7 }]);
    await expect.poll(async () => (await cellsOf(tail)).map((row) => row.slice(2))).toEqual([["7"]]);
  });

  test("with nested columns lists their fields, and unfolds long values", async () => {
    const topic = client().topic("nested");
    await topic.define({ schema: "notes ARRAY<STRUCT<text: STRING>>" });
    const notes = [{ text: `${"word ".repeat(100)}end` }];
    await topic.append([{ notes }]);
    const page = await open("topics/nested");
    await page.getByLabel("Unfold long values").check();
    await expect
      .poll(async () => (await cellsOf(panel(page, "Live tail")))[0]?.[2])
      .toBe(JSON.stringify(notes));
    expect(await cellsOf(panel(page, "Schema"))).toEqual([
      ["notes", "ARRAY<STRUCT>"],
      ["text", "STRING"],
    ]);
  });
});

describe("an endpoint", () => {
  test("can be reached and tried by keyboard alone, and shows a refusal as a reply", async () => {
    const page = await open("topics");
    for (const text of ["Endpoints", "measure", "Send"]) {
      await tabTo(page, text);
      await page.keyboard.press("Enter");
    }
    await textIn(panel(page, "Reply")).toBe('{\n  "length": 4\n}');
    await page.keyboard.press("Shift+Tab");
    await page.keyboard.type("{broken");
    await page.keyboard.press("Control+Enter");
    await textIn(page.getByRole("status")).toMatch(/^400 in .*invalid_json/s);
  });

  test("shows its queue, batches, latency and executors", async () => {
    const endpoint = client().endpoint("score");
    await endpoint.define({ schema: "text STRING" });
    const page = await open("endpoints/score");
    await textIn(panel(page, "Executors")).toContain("None seen");
    const others = Promise.all([endpoint.call({}), endpoint.call({})]);
    await press(page, "Send");
    await figure(page, "Queued").toBe("3");
    await execute("score", 3, { reply: hostile });
    await others;
    await textIn(panel(page, "Reply")).toBe(hostile);
    await figure(page, "Requests").toBe("3");
    await figure(page, "Mean batch").toBe("3");
    await figure(page, "Queued").toBe("0");
    await figure(page, "Mean latency").toMatch(/^[\d.]+ m?s$/);
    await textIn(panel(page, "Batch sizes").locator("dl")).toMatch(/^≤ \d+1$/);
    expect(await cellsOf(panel(page, "Executors"))).toEqual([
      [expect.stringContaining("<script>"), expect.stringContaining("ago"), "3"],
    ]);
  });

  const thief = `let found;
    try { found = JSON.stringify(sessionStorage); } catch (error) { found = error.name; }
    document.documentElement.setAttribute("data-found", found);`;
  test.each([
    ["text/html", `<script>${thief}</script>`],
    ["image/svg+xml", `<svg xmlns="http://www.w3.org/2000/svg"><script>${thief}</script></svg>`],
  ])("that replies with %s cannot read the token, even in the console's own tab", async (type, content) => {
    await client().endpoint("page").define({ public: true });
    const page = await open("topics");
    await textIn(page.locator("h1")).toBe("Topics");
    expect(await page.evaluate("JSON.stringify(sessionStorage)")).toContain(rootToken);
    const headers = [{ name: "content-type", value: type }];
    await Promise.all([
      page.goto(`${url()}/v1/serve/page`),
      execute("page", 1, { response: { headers, entity: { content: btoa(content) } } }),
    ]);
    expect(await page.locator(":root").getAttribute("data-found")).toBe("SecurityError");
  });
});

test("the page's policy refuses markup that gets into it", async () => {
  const page = await open("topics");
  await expect(page.evaluate("document.body.innerHTML = '<b>'")).rejects.toThrow("TrustedHTML");
  await expect.poll(() => faults).toHaveLength(1);
  faults.length = 0;
});

test("a transform is tried on a few rows, each with its result or its error", async () => {
  const options = { url: `${upstream.url}/{city}`, method: "GET", output: "found STRING", maxAttempts: 1 };
  await client().transform("locate").define(options);
  const page = await open("transforms/locate");
  const rows = page.getByLabel("Rows, as JSON");
  expect(await rows.inputValue()).toBe('{"city":"text"}\n');
  await rows.fill('{"city": "Oslo"}\n{"city": "nowhere"}');
  await press(page, "Run");
  await textIn(page.getByRole("status")).toMatch(/^2 rows in .*, 1 failed/);
  expect(await cellsOf(page.getByRole("status"))).toEqual([
    ["Oslo", '{"found":"/Oslo"}', "null"],
    ["nowhere", "null", expect.stringContaining('"status":503')],
  ]);
});

test("a job shows its last error and its progress, and is paused and resumed", async () => {
  await client().topic("events").define({ schema: "n INT" });
  await client()
    .topic("events")
    .append([{ n: 1 }, { n: 2 }]);
  isUpstreamDown = true;
  const job = client().job("forward");
  await job.define({ source: { topic: "events" }, sink: { url: upstream.url } });
  const page = await open("jobs/forward");
  await textIn(page.getByRole("alert")).toMatch(/^Last error: .*503/);
  await textIn(panel(page, "Progress")).toContain("0%, 2 rows to go");
  await press(page, "Pause");
  await textIn(page.locator(".heading .badge")).toBe("paused");
  expect((await job.describe()).state).toBe("paused");
  isUpstreamDown = false;
  await press(page, "Resume");
  await figure(page, "Rows").toBe("2");
  await textIn(panel(page, "Progress")).toContain("Caught up");
  await textIn(page.getByRole("alert")).toBe("");
});

test("a scoped token sees what it may read, calls what it may call, and is told what it lacks", async () => {
  for (const name of ["shared", "private"]) await client().topic(name).define({ schema: "n INT" });
  const token = await client().createToken({ scopes: ["read:topics/shared", "invoke:endpoints/measure"] });
  const page = await open("topics", { token });
  await expect.poll(() => cellsOf(page)).toEqual([["shared", "n INT", "1", "0", "0 bytes"]]);
  await page.goto(`${url()}/console#/topics/private`);
  await textIn(page.getByRole("alert")).toContain("read:topics/private");
  await page.goto(`${url()}/console#/endpoints/measure`);
  await page.getByLabel("Body").fill('{"text": "abc"}');
  await press(page, "Send");
  await textIn(panel(page, "Reply")).toContain('"length": 3');
});

test("every screen fits a phone, whatever the names, and follows light and dark", async () => {
  const name = "n".repeat(128);
  await client()
    .topic(name)
    .define({ schema: `${name} STRING` });
  await client()
    .topic(name)
    .append([{ [name]: name.repeat(20) }]);
  await client()
    .transform(name)
    .define({ url: `${upstream.url}/${name}` });
  await client().endpoint(name).define({ transform: name });
  await client()
    .job(name)
    .define({ source: { topic: name }, sink: { url: `${upstream.url}/${name}` } });
  const page = await open("topics", { width: 340 });
  for (const section of ["topics", "endpoints", "transforms", "jobs"]) {
    for (const [place, sign] of [
      [section, ".catalog"],
      [`${section}/${name}`, ".columns"],
    ] as const) {
      await page.goto(`${url()}/console#/${place}`);
      await page.locator(sign).waitFor();
      expect(await page.evaluate("document.documentElement.scrollWidth"), place).toBeLessThanOrEqual(340);
    }
  }
  const red = () =>
    page.evaluate<number>("parseInt(getComputedStyle(document.body).backgroundColor.slice(4))");
  expect(await red()).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: "dark" });
  expect(await red()).toBeLessThan(50);
});

// The server changes here, so this comes last.
test("a lost server is reported, a token that stops working signs out, and an open server asks for none", async () => {
  const page = await open("endpoints/measure");
  await panel(page, "Try a call").waitFor();
  await server.kill();
  await textIn(page.getByRole("alert")).toContain("Cannot reach");
  await server.restart({ vars: { EDGEFRAME_TOKEN: `${rootToken}-rotated` } });
  await textIn(page.getByRole("alert")).toContain("The token is wrong");

  await server.restart({ vars: { EDGEFRAME_OPEN: "1" } });
  await page.reload();
  await press(page, "Send");
  await textIn(panel(page, "Reply")).toContain('"length": 4');
  await textIn(page.getByRole("banner")).toContain("Open server");
});
