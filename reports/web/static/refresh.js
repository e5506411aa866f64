// A page left open on a wall must not show an old state as today's.
"use strict";

const IDLE_MS = 10 * 60 * 1000;
let lastUse = Date.now();

for (const name of ["keydown", "pointerdown", "scroll"]) {
  addEventListener(name, () => (lastUse = Date.now()), { passive: true });
}
setInterval(() => Date.now() - lastUse > IDLE_MS && location.reload(), 15000);
