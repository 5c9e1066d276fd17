// Runs in the page, and returns what a reader could not read: [[kind, description], ...].
(leastTextPx) => {
  const SLACK_PX = 1;
  const faults = [];
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const isShown = (element) => element.getBoundingClientRect().width > 0;
  const report = (kind, element) => faults.push([kind, element.textContent.trim().slice(0, 40)]);
  const sticksOut = (inner, outer) =>
    inner.left < outer.left - SLACK_PX || inner.right > outer.right + SLACK_PX;
  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > SLACK_PX;
  const root = document.documentElement;
  const screen = { left: 0, right: root.clientWidth };

  for (const fold of all("details")) fold.open = true;
  if (root.scrollWidth > root.clientWidth) report("page scrolls sideways", root);

  // A table that must be scrolled counts as clipped, as does text that spills out of its cell.
  for (const part of all("table, th, td, dl, dt, dd").filter(isShown)) {
    const box = part.getBoundingClientRect();
    let clipped = part.scrollWidth > part.clientWidth + SLACK_PX || sticksOut(box, screen);
    for (let outer = part.parentElement; outer && !clipped; outer = outer.parentElement) {
      clipped = sticksOut(box, outer.getBoundingClientRect());
    }
    if (clipped) report("clipped table", part);
  }

  for (const chart of all("figure")) {
    const frame = chart.getBoundingClientRect();
    const texts = all("text, li, figcaption", chart).filter(isShown);
    const boxes = texts.map((text) => text.getBoundingClientRect());
    texts.forEach((text, index) => {
      const matrix = text.getScreenCTM?.() ?? { a: 1, d: 1 };
      const sizePx = parseFloat(getComputedStyle(text).fontSize) * Math.min(matrix.a, matrix.d);
      const box = boxes[index];
      if (sizePx < leastTextPx) report("tiny chart text", text);
      if (sticksOut(box, frame) || box.top < frame.top - SLACK_PX || box.bottom > frame.bottom + SLACK_PX) {
        report("clipped chart text", text);
      }
      if (boxes.slice(0, index).some((other) => overlap(box, other))) {
        report("overlapping chart text", text);
      }
    });
  }
  return faults;
}
