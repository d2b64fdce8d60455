// Whatever stops the page is said on it, in place of a black or frozen picture.
"use strict";

function showProblem(text) {
  const problem = document.getElementById("problem");
  problem.querySelector("pre").textContent += `${text}\n`;
  problem.hidden = false;
  document.getElementById("loading").hidden = true;
}

const logError = console.error;
console.error = (...parts) => {
  logError(...parts);
  showProblem(parts.join(" "));
};

// A script that does not load tells only its own element.
addEventListener("error", (event) => showProblem(event.message ?? `${event.target.src} could not be loaded.`), { capture: true });

document.querySelector("canvas").addEventListener("webglcontextlost", () => {
  showProblem("The browser has taken WebGL away from this page, as it may when the graphics driver restarts or is short of memory.");
});
