// Drives the page in Chromium. Run it through check-web.sh.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";

const [site, pictures, pinned] = process.argv.slice(2);
const files = new Map(readdirSync(site).map((name) => [`/${name}`, readFileSync(join(site, name))]));
// A visit loads one of the two programs.
const without = (program) => [...files].reduce((sum, [name, bytes]) => sum + (name === program ? 0 : gzipSync(bytes).length), 0);
const [megabytes, forGames] = ["/games.wasm", "/throng.wasm"].map((program) => without(program) / 1e6);
assert(Math.max(megabytes, forGames) < 4, `the page is ${megabytes} MB compressed, and ${forGames} for a game`);
files.set("/pinned.wasm", readFileSync(pinned));

const types = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
const server = createServer((request, response) => {
  const path = request.url.split("?")[0].replace(/^\/$/, "/index.html");
  response.writeHead(files.has(path) ? 200 : 404, { "content-type": types[extname(path)] ?? "text/plain" });
  response.end(files.get(path));
});
await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking", "--disable-quic"],
});

// A page, with the latest of its figures and all of its errors.
async function open(query, options = {}, prepare = () => {}) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 720 }, ...options });
  await prepare(page);
  const tab = { page, figures: undefined, errors: [] };
  page.on("pageerror", (error) => tab.errors.push(error.message));
  page.on("console", (message) => {
    const text = message.text();
    if (message.type() === "error" || /^No \w+ function/.test(text)) tab.errors.push(text);
    if (text.startsWith("{")) tab.figures = JSON.parse(text);
  });
  tab.until = async (what, holds) => {
    for (const start = Date.now(); !(tab.figures && holds(tab.figures)); await page.waitForTimeout(50)) {
      assert.deepEqual(tab.errors, []);
      assert(Date.now() - start < 120_000, `not so: ${what}\n${JSON.stringify(tab.figures)}`);
    }
    console.log(`ok: ${what}`);
  };
  // Until the figures tell of all that has been done so far.
  tab.settle = async () => {
    for (let lines = 0; lines < 4; lines++) await page.waitForEvent("console", { timeout: 120_000 });
  };
  tab.press = (button) => page.mouse.click(...tab.figures.window.buttons[button]);
  tab.shoot = (name, clip) => page.screenshot({ path: name && join(pictures, `${name}.png`), clip });
  // The pixel that shows a place, given in metres.
  tab.pixel = (...place) => {
    const { world, center, scale } = tab.figures.window;
    return place.map((metres, axis) => (world[axis] + world[axis + 2]) / 2 + (metres - center[axis]) / scale);
  };
  tab.close = async () => {
    assert.deepEqual(tab.errors, []);
    await page.close();
  };
  await page.goto(`http://127.0.0.1:${server.address().port}/?${query}`);
  return tab;
}

const isAt = (x, y) => ({ target }) => Math.hypot(target[0] - x, target[1] - y) < 1.5;
const middle = { x: 400, y: 150, width: 400, height: 400 };

async function drop(page, contents) {
  await page.evaluate((contents) => {
    const dataTransfer = new DataTransfer();
    Object.entries(contents).forEach(([name, text]) => dataTransfer.items.add(new File([text], name)));
    document.querySelector("canvas").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, contents);
}

// With a brush in hand.
async function releases(tab) {
  const { mouse } = tab.page;
  const fire = (type) => tab.page.evaluate((type) => {
    const event = new MouseEvent(type, { bubbles: true, cancelable: true, clientX: 900, clientY: 100 });
    return document.querySelector("canvas").dispatchEvent(event);
  }, type);
  const endings = {
    "let go outside the canvas": () => mouse.move(600, 712).then(() => mouse.up()),
    "whose release the page never hears of": () => fire("mousemove"),
    "during which the page loses the focus": () => fire("blur"),
  };
  for (const [index, [how, end]] of Object.entries(endings).entries()) {
    const before = tab.figures.edits;
    await mouse.move(400 + 40 * index, 600);
    await mouse.down();
    await end();
    await tab.settle();
    const { edits } = tab.figures;
    await mouse.move(800, 200 + 60 * index, { steps: 3 });
    await tab.settle();
    await tab.until(`a drag ${how} paints no more`, (it) => edits > before && it.edits === edits);
    await mouse.up();
  }
  assert(!(await fire("contextmenu")), "the right button opens the browser's menu");
}

async function wheel(tab) {
  await tab.page.mouse.move(600, 300);
  const turns = { "a notch of the wheel": [1, -100, 0], "a trackpad's many steps": [200, -0.5, 0], "three lines": [1, -3, 1] };
  for (const [what, turn] of Object.entries(turns)) {
    const { scale } = tab.figures.window;
    await tab.page.evaluate(([count, deltaY, deltaMode]) => {
      const event = () => new WheelEvent("wheel", { deltaY, deltaMode, bubbles: true, cancelable: true });
      for (let step = 0; step < count; step++) document.querySelector("canvas").dispatchEvent(event());
    }, turn);
    await tab.until(`${what}: a fifth closer`, (it) => Math.abs(scale / it.window.scale - 1.2) < 0.01);
  }
}

async function desktop() {
  const tab = await open("json&agents=20000&utm_source=news&v=2");
  const { page } = tab;
  await tab.until("20,000 agents are drawn", (it) => it.agents === 20_000 && it.window.drawn > 15_000 && it.tick > 40);
  const times = [];
  const before = await tab.shoot(undefined, middle);
  await tab.until("they tick on", (it) => times.push(it.tick_ms) && it.tick > 200);
  assert(!before.equals(await tab.shoot(undefined, middle)), "the agents have not moved");
  await tab.shoot("stress");
  assert(!Object.keys(tab.figures.window.buttons).some((name) => /^(threads|file)\./.test(name)), "useless buttons");

  await tab.press("count.5k");
  await tab.until("a button sets the count", (it) => it.agents === 5000);
  await page.waitForTimeout(1000);
  const place = tab.figures.window.center.map((metres) => metres + 12);
  await page.mouse.click(...tab.pixel(...place));
  await tab.until("a click moves the target", isAt(...place));
  await tab.press("tool.wall");
  const edits = tab.figures.edits;
  await page.waitForTimeout(500);
  await page.mouse.click(...tab.pixel(place[0] - 9, place[1]));
  await page.keyboard.press("o");
  await tab.until("a tool and a key work", (it) => it.edits > edits && it.window.overlay !== "none");
  await releases(tab);
  await wheel(tab);
  const [canvas, links] = await Promise.all(["canvas", "nav"].map((name) => page.locator(name).boundingBox()));
  assert(canvas.y + canvas.height <= links.y && links.y + links.height <= 720, "the links cover the canvas");
  await page.setViewportSize({ width: 1000, height: 640 });
  await tab.until("it fills the window", (it) => it.window.world[3] < 640 && it.window.world[3] > 560);

  const hall = "1,1,1,1,1,1,1,1,255,1,1,1\n1,1,1,1,1,1,1,1,1,1,1,1\n".repeat(4);
  await drop(page, { "salle à manger.csv": hall });
  await tab.until("a dropped map opens", (it) => it.scene === "salle à manger.csv");
  await drop(page, { "yard.obj": "v 0 0 0\nv 20 0 0\nv 20 1 20\nv 0 1 20\nf 1 2 3 4\n" });
  await tab.until("a dropped mesh opens", (it) => it.scene === "yard.obj" && it.agents > 50);
  const scenario = "[map]\nfile = 'maps/hall.csv'\n[[group]]\nname = 'all'\ncount = 17\n";
  await drop(page, { "hall.csv": hall, "drill.toml": scenario });
  await tab.until("so does a scenario with its map", (it) => it.scene === "drill.toml" && it.agents === 17);
  await drop(page, { "broken.csv": "1,1\n1,x\n" });
  await tab.until("a broken one is named", (it) => it.window.notice?.includes("broken.csv"));
  await drop(page, { "crush.toml": "[map]\nsize = [5, 5]\n[[group]]\nname = 'all'\ncount = 9000\n" });
  await tab.until("so is one that cannot start", (it) => it.window.notice?.includes("crush.toml"));
  await drop(page, { "horde.toml": "[map]\nsize = [900, 900]\n[[group]]\nname = 'all'\ncount = 100001\n" });
  await tab.until("and one past the page's limit", (it) => it.window.notice?.includes("up to 100,000"));
  await tab.press("scene.towers");
  await tab.until("another scene opens", (it) => it.scene === "towers");
  await tab.press("scene.your file");
  await tab.until("the file is still the last that started", (it) => it.scene === "drill.toml");
  await drop(page, { "tiles.pgm": "P2\n2 2 255\n255 255 255 255\n", "town.csv": hall });
  await tab.until("a map is opened, and not the tile sheet before it", (it) => it.scene === "town.csv");
  await drop(page, { "astray.toml": "[map]\nsize = [20, 20]\npaint = [{ rect = [50, 50, 60, 60], cost = 255 }]\n" });
  await tab.until("a file's warnings are shown", (it) => it.window.notice?.includes("off the map"));
  await tab.shoot("dropped");

  const code = await page.evaluate(async () => {
    const { instance } = await WebAssembly.instantiateStreaming(fetch("pinned.wasm"));
    return instance.exports.main(0, 0);
  });
  assert.equal(code, 0, "the pinned hash differs from the native one");
  console.log("ok: the pinned hash is the native one");
  await tab.close();
  return times.sort((a, b) => a - b)[times.length >> 1];
}

async function phone() {
  const tab = await open("json&scene=city&agents=2000", { viewport: { width: 400, height: 760 }, hasTouch: true, deviceScaleFactor: 2 });
  await tab.until("the address names the scene", (it) => it.scene === "city" && it.agents === 2000 && it.window.frame > 3);
  const { center, scale } = tab.figures.window;
  await tab.page.touchscreen.tap(...tab.pixel(...center));
  await tab.until("a tap moves the target", isAt(...center));
  const session = await tab.page.context().newCDPSession(tab.page);
  for (const [type, gap] of [["touchStart", 30], ["touchMove", 60], ["touchMove", 120], ["touchEnd"]]) {
    const touchPoints = gap ? [-gap, gap].map((offset, id) => ({ id, x: 200 + offset, y: 300 })) : [];
    await session.send("Input.dispatchTouchEvent", { type, touchPoints });
    await tab.page.waitForTimeout(700);
  }
  await tab.until("two fingers zoom, and leave the target", (it) => it.window.scale < scale / 2 && isAt(...center)(it));
  await tab.shoot("phone");
  const tap = (button) => tab.page.touchscreen.tap(...tab.figures.window.buttons[button]).then(tab.settle);
  const swipe = async (from, to, ending = "touchEnd") => {
    for (let step = 0; step <= 4; step++) {
      const [x, y] = from.map((start, axis) => start + ((to[axis] - start) * step) / 4);
      await session.send("Input.dispatchTouchEvent", { type: step ? "touchMove" : "touchStart", touchPoints: [{ id: 0, x, y }] });
      await tab.page.waitForEvent("console");
    }
    await session.send("Input.dispatchTouchEvent", { type: ending, touchPoints: [] });
    await tab.settle();
  };
  const isWhole = (name) => ({ window: { panels, world } }) => {
    const [left, top, right, bottom] = panels[name] ?? [];
    return left >= 0 && top >= world[1] && right <= tab.page.viewportSize().width && bottom <= world[3];
  };
  await swipe([100, 500], [100, 500], "touchCancel");
  await tab.until("a touch that the system takes over does nothing", isAt(...center));

  await tap("tool.select");
  await swipe([60, 200], [340, 560]);
  await tab.until("a finger selects, and the options fit", (it) => it.selected > 0 && isWhole("options")(it));
  await tab.shoot("phone-selection");
  await tap("order.let go");
  await tab.until("a button lets the selection go", (it) => it.selected === 0);

  await tap("view.help");
  await tab.until("the help fits", (it) => isWhole("help")(it) && isWhole("keys")(it));
  await tab.shoot("phone-help");
  await tab.page.setViewportSize({ width: 360, height: 560 });
  await tab.settle();
  for (const [button, panel, x] of [["view.menu", "controls", 270], ["view.figures", "figures", 250]]) {
    await tap(button);
    await tab.until(`the ${panel} open, and are longer than the screen`, (it) => it.window.panels[panel]?.[3] > 560);
    await tab.shoot(`phone-${panel}`);
    for (let swipes = 0; swipes < 2; swipes++) await swipe([x, swipes ? 300 : 400], [x, 90]);
    await tab.until("swipes scroll them to their end", (it) => it.window.panels[panel][3] <= it.window.world[3]);
  }
  await tab.close();
}

async function games() {
  for (const game of ["battle", "survivors"]) {
    const tab = await open(`game=${game}&utm_source=news`);
    const { page } = tab;
    const moves = async () => {
      await page.waitForTimeout(1500);
      const before = await tab.shoot();
      await page.waitForTimeout(1500);
      return !before.equals(await tab.shoot());
    };
    await page.getByText("Loading").waitFor({ state: "hidden", timeout: 120_000 });
    assert(await moves(), `nothing moves in ${game}`);
    await tab.shoot(game);
    await page.keyboard.press("Escape");
    assert(!(await moves()), `Esc does not pause ${game}`);
    await page.keyboard.press("Escape");
    assert(await moves(), `${game} does not go on after a pause`);
    await page.setViewportSize({ width: 360, height: 640 });
    const { width, height } = await page.locator("canvas").boundingBox();
    await page.waitForTimeout(1500);
    await page.mouse.click(width - 200, height - 28);
    assert(!(await moves()), `the button does not pause ${game}`);
    await tab.shoot(`phone-${game}`);
    await page.mouse.click(width - 70, height - 28);
    assert(await moves(), `the button does not restart ${game}`);
    await tab.close();
    console.log(`ok: ${game} plays, pauses and restarts`);
  }
}

async function troubles() {
  const explains = async ({ page }, words, what) => {
    await page.getByRole("alert").getByText(words).waitFor({ timeout: 120_000 });
    console.log(`ok: ${what} is explained`);
    await page.close();
  };
  const addresses = {
    "scene=nowhere": "nowhere",
    "agents=100001": "up to 100,000",
    "skip=9999": "60 s at most",
    "frames=3": "for the desktop",
    "game=battle&ticks=999999": "3600 ticks at most",
  };
  for (const [query, words] of Object.entries(addresses)) await explains(await open(query), words, `?${query}`);
  await explains(await open("", {}, (page) => page.route("**/*.wasm", (route) => route.abort())), "fetch", "a failed download");
  const noWebGl = (page) => page.addInitScript("HTMLCanvasElement.prototype.getContext = () => null");
  await explains(await open("", {}, noWebGl), "needs WebGL", "a browser without WebGL");

  let arrive;
  const download = new Promise((resolve) => (arrive = resolve));
  const tab = await open("json&agents=100", {}, (page) => page.route("**/*.wasm", (route) => download.then(() => route.continue())));
  assert(await tab.page.getByText("Loading").isVisible(), "nothing says that the page is loading");
  arrive();
  await tab.until("the page says that it is loading", (it) => it.window.frame > 1);
  assert(await tab.page.getByText("Loading").isHidden(), "it still says so");
  await tab.page.evaluate(() => document.querySelector("canvas").getContext("webgl").getExtension("WEBGL_lose_context").loseContext());
  await explains(tab, "taken WebGL away", "the loss of WebGL");
}

try {
  const tick = await desktop();
  await phone();
  await games();
  await troubles();
  const sizes = `${megabytes.toFixed(2)} MB compressed (${forGames.toFixed(2)} for a game)`;
  console.log(`The download is ${sizes}, and a tick of 20,000 agents takes ${tick.toFixed(1)} ms.`);
} finally {
  await browser.close();
  server.close();
}
