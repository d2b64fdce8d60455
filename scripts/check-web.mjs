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
assert(Math.max(megabytes, forGames) < 3, `the page is ${megabytes} MB compressed, and ${forGames} for a game`);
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
async function open(query, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 720 }, ...options });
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

async function desktop() {
  const tab = await open("json&agents=20000");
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
  await page.setViewportSize({ width: 1000, height: 640 });
  await tab.until("it fills the window", (it) => it.window.world[3] < 640 && it.window.world[3] > 580);

  const hall = "1,1,1,1,1,1,1,1,255,1,1,1\n1,1,1,1,1,1,1,1,1,1,1,1\n".repeat(4);
  await drop(page, { "salle à manger.csv": hall });
  await tab.until("a dropped map opens", (it) => it.scene === "salle à manger.csv");
  const scenario = "[map]\nfile = 'maps/hall.csv'\n[[group]]\nname = 'all'\ncount = 17\n";
  await drop(page, { "hall.csv": hall, "drill.toml": scenario });
  await tab.until("so does a scenario with its map", (it) => it.scene === "drill.toml" && it.agents === 17);
  await drop(page, { "broken.csv": "1,1\n1,x\n" });
  await tab.until("a broken one is named", (it) => it.window.notice?.includes("broken.csv"));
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
  await tab.page.touchscreen.tap(...tab.figures.window.buttons["view.menu"]);
  await tab.until("the menu opens", (it) => "count.5k" in it.window.buttons);
  await tab.close();
}

async function games() {
  for (const game of ["battle", "survivors"]) {
    const tab = await open(`game=${game}`);
    await tab.page.waitForTimeout(4000);
    const before = await tab.shoot();
    await tab.page.waitForTimeout(2000);
    assert(!before.equals(await tab.shoot(game)), `nothing moves in ${game}`);
    await tab.close();
    console.log(`ok: ${game} plays`);
  }
  const tab = await open("scene=nowhere");
  await tab.page.getByText("nowhere").waitFor();
  console.log("ok: a wrong address is explained");
}

try {
  const tick = await desktop();
  await phone();
  await games();
  const sizes = `${megabytes.toFixed(2)} MB compressed (${forGames.toFixed(2)} for a game)`;
  console.log(`The download is ${sizes}, and a tick of 20,000 agents takes ${tick.toFixed(1)} ms.`);
} finally {
  await browser.close();
  server.close();
}
