// A VS Code window, as a user sees and drives it. All knowledge of the workbench's markup is here.

import assert from "node:assert/strict";
import type { Locator, Page } from "playwright-core";
import { becomes, eventually, PATIENCE } from "./eventually.ts";

export class Window {
  readonly page: Page;
  readonly statusItem: Locator;
  private readonly prompt: Locator;
  private readonly editor: Locator;

  constructor(page: Page) {
    this.page = page;
    this.statusItem = page.locator('[id="probity.probity.status"]');
    this.prompt = page.locator(".quick-input-widget");
    this.editor = page.locator(".editor-group-container.active .editor-instance");
  }

  /** The editor's lines from the top, with their inlay hints. */
  async text(): Promise<string> {
    const lines = await this.editor
      .locator(".view-line")
      .evaluateAll((elements) =>
        elements
          .toSorted((a, b) => a.getBoundingClientRect().top - b.getBoundingClientRect().top)
          .map((line) => line.textContent),
      );
    return lines.map(plain).join("\n");
  }

  shows(pattern: RegExp): Promise<void> {
    return becomes(() => this.text(), pattern);
  }

  /** Waits for text in the leftmost editor, whichever has the focus. */
  showsOnTheLeft(pattern: RegExp): Promise<void> {
    const lines = this.page.locator(".editor-group-container").first().locator(".view-lines");
    return becomes(async () => plain(await lines.innerText()), pattern);
  }

  cursorIsOnLine(line: number): Promise<void> {
    return becomes(() => this.page.locator('[id="status.editor.selection"]').innerText(), new RegExp(`Ln ${line},`));
  }

  /** What matches inside the picture panel. */
  inPicture(selector: string): Locator {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame").locator(selector);
  }

  statusIs(expected: string | RegExp): Promise<void> {
    return becomes(async () => plain(await this.statusItem.innerText()), expected);
  }

  languageIs(name: string): Promise<void> {
    return becomes(async () => plain(await this.page.locator('[id="status.editor.mode"]').innerText()), name);
  }

  notifies(pattern: RegExp): Promise<void> {
    return becomes(() => this.page.locator(".notification-list-item-message").allInnerTexts(), pattern);
  }

  errorsAre(count: number): Promise<void> {
    return becomes(() => this.editor.locator(".squiggly-error").count(), count);
  }

  async command(title: string): Promise<void> {
    await this.search(`>${title}`, title);
  }

  async open(name: string): Promise<void> {
    await this.search(name, name);
    await this.page.locator(".tab.active", { hasText: name }).waitFor();
    await this.editor.locator(".monaco-editor.focused").waitFor();
  }

  async pick(label: string): Promise<void> {
    await this.choice(label).click();
  }

  /** Picks from a list that is too long to show whole. */
  async choose(title: string, label: string): Promise<void> {
    await this.prompt.getByPlaceholder(title).fill(label);
    await this.pick(label);
  }

  async answer(title: string, text: string): Promise<void> {
    await this.prompt.locator(".quick-input-title", { hasText: title }).waitFor();
    await this.prompt.locator("input").fill(text);
    await this.page.keyboard.press("Enter");
  }

  promptSays(pattern: RegExp): Promise<void> {
    return becomes(() => this.prompt.innerText(), pattern);
  }

  async goToLine(line: number): Promise<void> {
    await this.page.locator(".editor-group-container.active .tab.active").click();
    await this.editor.locator(".monaco-editor.focused").waitFor();
    await this.page.keyboard.press("Control+Home");
    for (let at = 1; at < line; at++) await this.page.keyboard.press("ArrowDown");
  }

  async replaceLine(line: number, text: string): Promise<void> {
    await this.goToLine(line);
    await this.page.keyboard.press("Shift+End");
    await this.page.keyboard.insertText(text);
  }

  async save(): Promise<void> {
    await this.page.keyboard.press("Control+S");
    await this.page.locator(".tab.active:not(.dirty)").waitFor();
  }

  /** Clicks the first lens with this title. */
  async lens(title: string | RegExp): Promise<void> {
    await this.editor
      .locator(".codelens-decoration a")
      .filter({ hasText: exactly(title) })
      .first()
      .click();
  }

  async button(label: string): Promise<void> {
    await this.page.getByRole("button", { name: label }).first().click();
  }

  /** The rows of the Testing view: what each shows, and then the state that its icon stands for. */
  async tests(): Promise<string[]> {
    const rows = await this.testRows().evaluateAll((elements) =>
      elements
        .toSorted((a, b) => Number(a.dataset.index) - Number(b.dataset.index))
        .map((row) => ({
          parts: [...(row.querySelector(".label")?.childNodes ?? [])].map((part) => part.textContent),
          state: /\([\w ]+\)[^()]*$/.exec(row.ariaLabel ?? "")?.[0],
        })),
    );
    return rows.map(({ parts, state }) => plain([...parts, state].join(" ")));
  }

  /** The Testing view's count of the tests that passed, such as `3/4`. */
  testSummaryIs(expected: string): Promise<void> {
    return becomes(async () => plain(await this.page.locator(".result-summary").innerText()).split(" ")[0], expected);
  }

  /** The links in notifications and prompts. */
  links(): Promise<string[]> {
    return this.page.locator(".notification-list-item-message a, .quick-input-message a").allInnerTexts();
  }

  /** Types key by key, as completion needs. */
  async type(text: string): Promise<void> {
    await this.page.keyboard.type(text);
  }

  /** Asks for completions until this one is selected. A request can be lost to the edit before it. */
  async suggest(label: string): Promise<void> {
    await eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.page.keyboard.press("Control+Space");
      await this.suggestion(label).waitFor({ timeout: PATIENCE / 20 });
    });
  }

  suggestion(label: string): Locator {
    return this.page.locator(".suggest-widget.visible .monaco-list-row.focused", { hasText: label });
  }

  async expandTest(label: string): Promise<void> {
    const row = this.testRows().filter({ hasText: label });
    await eventually(async () => {
      if ((await row.getAttribute("aria-expanded")) === "false") await row.locator(".monaco-tl-twistie").click();
      assert.equal(await row.getAttribute("aria-expanded"), "true");
    });
  }

  async runTest(label: string): Promise<void> {
    const row = this.testRows().filter({ hasText: label });
    await row.hover();
    await row.getByRole("button", { name: "Run Test" }).click();
  }

  /** The palette closes when a view that is still opening takes the focus, and is then opened again. */
  private async search(query: string, label: string): Promise<void> {
    const input = this.prompt.locator("input");
    await eventually(async () => {
      if (!(await input.isVisible())) await this.page.keyboard.press("F1");
      if ((await input.inputValue()) !== query) await input.fill(query);
      assert.ok(await this.choice(label).isVisible(), `the palette does not offer "${label}"`);
    });
    await this.pick(label);
  }

  private choice(label: string): Locator {
    return this.prompt
      .locator(".monaco-list-row .label-name")
      .filter({ hasText: exactly(label) })
      .first();
  }

  private testRows(): Locator {
    return this.page.locator(".test-explorer .monaco-list-row");
  }
}

function exactly(label: string | RegExp): RegExp {
  return typeof label === "string" ? new RegExp(`^\\s*${label.replace(/[^\w ]/g, "\\$&")}\\s*$`) : label;
}

function plain(text: string): string {
  return text.replace(/[\s\u200b\u200c]+/g, " ").trim();
}
