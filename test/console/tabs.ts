import type { Browser, Locator, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { type Client, createClient } from "../../client/index.ts";
import { useServer } from "../support/harness.ts";
import { launchChromium } from "./browser.ts";

export const rootToken = "the-root-token-of-the-console-tests";

/** A server with a token and a `basePath`, and Chromium. A test fails if a page throws or breaks its policy. */
export function useConsole() {
  const server = useServer({ entry: "test/console/worker.ts", vars: { EDGEFRAME_TOKEN: rootToken } });
  const url = () => `${server.url}/data`;
  const faults: string[] = [];
  let browser: Browser;
  // The tests share one tab, since starting a renderer takes longer than most of them.
  let page: Page;

  beforeAll(async () => {
    browser = await launchChromium();
    page = await browser.newPage();
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("dialog", (dialog) => faults.push(`A dialog: ${dialog.message()}`) && dialog.dismiss());
    page.on(
      "request",
      (request) => request.url().startsWith(server.url) || faults.push(`Fetched ${request.url()}`),
    );
    page.on(
      "console",
      (line) => /Content.Security.Policy|Trusted/i.test(line.text()) && faults.push(line.text()),
    );
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  /** Loads a path anew, with no token kept. */
  async function visit(path: string, width = 1280): Promise<Page> {
    await page.setViewportSize({ width, height: 720 });
    await page.goto(url() + path);
    // Until it shows something, the page may be about to save the last test's token again.
    await page.locator("main").waitFor();
    await page.evaluate("sessionStorage.clear()");
    await page.reload();
    return page;
  }

  return {
    server,
    url,
    faults,
    visit,
    client: (): Client => createClient({ url: url(), token: rootToken }),
    /** Signs in at a place such as "topics/clicks". */
    async open(place: string, { token = rootToken, width }: { token?: string; width?: number } = {}) {
      await signIn(await visit(`/console#/${place}`, width), token);
      return page;
    },
  };
}

export async function signIn(page: Page, token: string): Promise<void> {
  await page.getByLabel("Token").fill(token);
  await page.keyboard.press("Enter");
}

export function panel(page: Page, name: string): Locator {
  return page.getByRole("region", { name, exact: true });
}

export function press(within: Page | Locator, name: string): Promise<void> {
  return within.getByRole("button", { name, exact: true }).click();
}

/** Polls the text of what may not be there yet. */
export function textIn(locator: Locator) {
  return expect.poll(async () => (await locator.allTextContents()).join("\n"));
}

/** Polls the value beside a label. */
export function figure(page: Page, label: string) {
  return textIn(page.locator(`dt:text-is("${label}") + dd`));
}

/** The text of each cell of a table's body. */
export async function cellsOf(within: Page | Locator): Promise<string[][]> {
  const rows = await within.locator("tbody tr").all();
  return Promise.all(rows.map((row) => row.locator("td").allTextContents()));
}
