// usage: node pictures.mjs CHROMIUM FILE SCREENSHOT    prints, as JSON, what the browser makes of a page or an SVG file
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const [executablePath, file, screenshot] = process.argv.slice(2);
const url = pathToFileURL(file).href;
const browser = await chromium.launch({
  executablePath,
  args: ["--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
try {
  const page = await browser.newPage({ viewport: { width: 800, height: 1500 }, offline: true });
  const faults = [], requests = [];
  page.on("pageerror", (fault) => faults.push(fault.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.url() === url || request.url().startsWith("data:") || requests.push(request.url()));
  await page.goto(url);
  const found = await page.evaluate(async () => {
    await document.fonts.ready;
    const picture = document.querySelector("img"), colours = new Set();
    if (picture) {
      const canvas = new OffscreenCanvas(picture.naturalWidth, picture.naturalHeight).getContext("2d");
      canvas.drawImage(picture, 0, 0);
      const { data } = canvas.getImageData(0, 0, picture.naturalWidth, picture.naturalHeight);
      for (const pixel of new Uint32Array(data.buffer)) colours.add(pixel);
    }
    return {
      title: document.title,
      text: document.body?.innerText,
      injected: document.querySelectorAll("script, b, i, [onerror], parsererror").length,
      colours: colours.size,
      fonts: [...document.fonts].filter((face) => face.status === "loaded").length,
      overflows: document.documentElement.scrollWidth > innerWidth,
    };
  });
  await page.screenshot({ path: screenshot });
  console.log(JSON.stringify({ ...found, faults, requests }));
} finally {
  await browser.close();
}
