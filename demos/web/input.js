// What the window library's loader misses or gets wrong about the pointer, the wheel and dropped files.
/* global SAPP_EVENTTYPE_TOUCHES_CANCELED, canvas, into_sapp_mousebutton, mouse_relative_position, wasm_exports, wasm_memory */
"use strict";

// Runs before the loader's own handlers, once the program is there.
function intercept(target, type, handle) {
  target.addEventListener(type, (event) => wasm_exports && handle(event), { capture: true, passive: false });
}

// The buttons that the program takes to be down, and where it last saw the pointer.
const held = new Set();
let pointer = { x: 0, y: 0 };
// A button's bit in `MouseEvent.buttons`, by its number.
const BITS = [1, 4, 2, 8, 16];

function releaseAllBut(buttons) {
  for (const button of [...held].filter((button) => !(buttons & BITS[button]))) {
    held.delete(button);
    wasm_exports.mouse_up(pointer.x, pointer.y, into_sapp_mousebutton(button));
  }
}

// A drag goes on outside the canvas, and ends wherever it is let go.
intercept(canvas, "pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
intercept(canvas, "mousedown", (event) => {
  held.add(event.button);
  pointer = mouse_relative_position(event.clientX, event.clientY);
});
intercept(canvas, "mouseup", (event) => held.delete(event.button));
// A dialog or another window can still swallow the release.
intercept(window, "mousemove", (event) => {
  releaseAllBut(event.buttons);
  pointer = mouse_relative_position(event.clientX, event.clientY);
});
intercept(window, "blur", () => releaseAllBut(0));
// So would the browser's menu, and the right button has other uses here.
intercept(canvas, "contextmenu", (event) => event.preventDefault());
// The loader leaves the left button down when the system takes a finger over.
intercept(window, "touchcancel", (event) => {
  if (event.target !== canvas) return;
  event.stopPropagation();
  for (const touch of event.changedTouches) wasm_exports.touch(SAPP_EVENTTYPE_TOUCHES_CANCELED, touch.identifier, -1, -1);
  // Off the canvas, so that it clicks nothing.
  wasm_exports.mouse_up(-1, -1, into_sapp_mousebutton(0));
});

// The program takes whole pixels, 100 to a notch. A trackpad sends fractions, and some browsers lines or pages.
let unsent = 0;
intercept(window, "wheel", (event) => {
  if (event.target !== canvas) return;
  event.preventDefault();
  event.stopPropagation();
  const pixels = event.deltaY * [1, 100 / 3, 100][event.deltaMode];
  // A pinch on a trackpad comes as small turns with Ctrl. This factor makes the view follow the fingers.
  unsent += event.ctrlKey ? Math.min(Math.max(5.5 * pixels, -100), 100) : pixels;
  const whole = Math.trunc(unsent);
  unsent -= whole;
  wasm_exports.mouse_wheel(0, -whole);
});

// The loader's own handler cuts short any file name that is not ASCII.
intercept(window, "drop", async (event) => {
  event.preventDefault();
  event.stopPropagation();
  // A folder cannot be read. It is passed on as an empty file, which the program refuses by its name.
  const content = (file) => file.arrayBuffer().catch(() => new ArrayBuffer(0));
  const read = async (file) => [new TextEncoder().encode(file.name), new Uint8Array(await content(file))];
  const files = await Promise.all([...event.dataTransfer.files].map(read));
  const copyIn = (bytes) => {
    const address = wasm_exports.allocate_vec_u8(bytes.length);
    new Uint8Array(wasm_memory.buffer, address, bytes.length).set(bytes);
    return [address, bytes.length];
  };
  wasm_exports.on_files_dropped_start();
  files.forEach((file) => wasm_exports.on_file_dropped(...file.flatMap(copyIn)));
  wasm_exports.on_files_dropped_finish();
});
