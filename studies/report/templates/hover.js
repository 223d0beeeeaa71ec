"use strict";
// Shows the details of the dot nearest to the pointer, so that small dots work with a finger too.
// Without scripts, the browser shows the same text from each dot's title.
const REACH = 28; // pixels
const tooltip = document.getElementById("tooltip");
let hovered = null;

function show(dot, event) {
  hovered?.circle.classList.remove("hovered");
  hovered = dot;
  tooltip.hidden = !dot;
  if (!dot) return;
  dot.circle.classList.add("hovered");
  tooltip.replaceChildren(...dot.text.split(/[\n\t]/).map((text, index) => {
    const part = document.createElement(index ? "span" : "b");
    part.textContent = text;
    return part;
  }));
  const { width, height } = tooltip.getBoundingClientRect();
  const left = Math.min(event.clientX + 14, document.documentElement.clientWidth - width - 8);
  const above = event.clientY - height - 14;
  tooltip.style.left = `${Math.max(left, 8)}px`;
  tooltip.style.top = `${above > 8 ? above : event.clientY + 20}px`;
}

for (const plot of document.querySelectorAll(".plot")) {
  const dots = Array.from(plot.querySelectorAll("circle > title"), (title) => {
    const circle = title.parentNode;
    const [x, y] = ["cx", "cy"].map((name) => parseFloat(circle.getAttribute(name)) / 100);
    circle.dataset.tip = title.textContent;
    title.remove();
    return { circle, x, y, text: title.textContent };
  });
  const point = (event) => {
    const box = plot.getBoundingClientRect();
    let nearest = null;
    let least = REACH;
    for (const dot of dots) {
      const distance = Math.hypot(
        box.left + dot.x * box.width - event.clientX,
        box.top + dot.y * box.height - event.clientY,
      );
      if (distance <= least) [nearest, least] = [dot, distance];
    }
    show(nearest, event);
  };
  plot.addEventListener("pointermove", point);
  plot.addEventListener("click", point);
  plot.addEventListener("mouseleave", () => show(null));
}
addEventListener("touchmove", () => show(null), { passive: true });
addEventListener("wheel", () => show(null), { passive: true });
