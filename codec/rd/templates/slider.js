"use strict";

const element = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const scenes = JSON.parse(element("scenes").textContent);
const stage = element("stage");
const sides = ["left", "right"];
const centre = { x: 0.5, y: 0.5 }; // of what is visible, as shares of the crop

function draw() {
  const scene = scenes[element("scene").selectedIndex];
  const zoom = element("zoom").valueAsNumber;
  for (const axis of ["x", "y"]) centre[axis] = clamp(centre[axis], 0.5 / zoom, 1 - 0.5 / zoom);
  const shift = (axis) => `${100 * (0.5 - centre[axis] * zoom)}%`;
  stage.style.aspectRatio = `${scene.width} / ${scene.height}`;
  element("viewer").style.setProperty("--split", `${element("split").value}%`);
  for (const side of sides) {
    const view = scene.views[element(side).selectedIndex];
    const crop = element(`${side}-crop`);
    if (crop.src !== view.url) crop.src = view.url;
    crop.alt = element(`${side}-caption`).textContent = view.caption;
    crop.style.transform = `translate(${shift("x")}, ${shift("y")}) scale(${zoom})`;
  }
}

function fill(select, items, fallback) {
  const kept = items.findIndex((item) => item.name === select.value);
  select.replaceChildren(...items.map((item) => new Option(item.name, item.name)));
  select.selectedIndex = kept < 0 ? fallback : kept;
}

function showScene() {
  const views = scenes[element("scene").selectedIndex].views;
  sides.forEach((side, index) => fill(element(side), views, index));
  draw();
}

stage.addEventListener("pointerdown", (start) => {
  const box = stage.getBoundingClientRect();
  const zoom = element("zoom").valueAsNumber;
  const from = { ...centre };
  stage.setPointerCapture(start.pointerId);
  stage.onpointermove = (event) => {
    if (zoom === 1 || start.target === element("divider")) {
      element("split").value = (100 * (event.clientX - box.left)) / box.width;
    } else {
      centre.x = from.x - (event.clientX - start.clientX) / box.width / zoom;
      centre.y = from.y - (event.clientY - start.clientY) / box.height / zoom;
    }
    draw();
  };
  stage.onpointermove(start);
});
stage.addEventListener("lostpointercapture", () => (stage.onpointermove = null));
element("scene").addEventListener("change", showScene);
for (const id of sides) element(id).addEventListener("change", draw);
for (const id of ["zoom", "split"]) element(id).addEventListener("input", draw);

fill(element("scene"), scenes, 0);
showScene();
