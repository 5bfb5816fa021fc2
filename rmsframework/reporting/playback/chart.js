// Curves over time, with a cursor at the step that the network shows. Dragging moves the cursor.

const UNDER_ATTACK = "#fdebd9";

class Chart {
  constructor(holder, lastStep, windows, seek) {
    Object.assign(this, { holder, lastStep, windows, lines: [], steps: [], step: 0 });
    this.title = element(holder, "h3");
    this.svg = shape(holder, "svg", { role: "img" });
    this.key = Object.assign(element(holder, "p"), { className: "key" });
    const drag = (event) => {
      const x = event.clientX - this.svg.getBoundingClientRect().left;
      if (event.buttons === 1) seek(((x - this.x(0)) / (this.x(lastStep) - this.x(0))) * lastStep);
    };
    this.svg.addEventListener("pointerdown", drag);
    this.svg.addEventListener("pointermove", drag);
    new ResizeObserver(() => this.draw()).observe(holder);
    holder.hidden = true;
  }

  // Each line has a `name`, a `colour`, `dashes`, and `values` at the `steps`.
  show(title, steps, lines) {
    Object.assign(this, { steps, lines });
    this.holder.hidden = !lines.length;
    this.title.textContent = title;
    this.svg.setAttribute("aria-label", `${title}, over time`);
    this.draw();
  }

  x(step) {
    return 34 + (step / Math.max(this.lastStep, 1)) * (this.width - 46);
  }

  draw() {
    this.width = this.holder.clientWidth;
    this.svg.replaceChildren();
    this.key.replaceChildren();
    const values = this.lines.flatMap((line) => line.values).filter((value) => value !== null);
    const low = Math.floor(Math.min(0, ...values) / 500) * 500;
    const high = Math.ceil(Math.max(1000, ...values) / 500) * 500;
    const y = (value) => 110 - ((value - low) / (high - low)) * 102;
    for (const [start, stop] of this.windows) {
      const width = Math.max(this.x(Math.min(stop, this.lastStep)) - this.x(start), 0);
      shape(this.svg, "rect", { x: this.x(start), y: 8, width, height: 102, fill: UNDER_ATTACK });
    }
    for (const value of new Set([low, 0, ...(low ? [] : [high / 2]), high])) {
      const d = `M${this.x(0)} ${y(value)}H${this.x(this.lastStep)}`;
      shape(this.svg, "path", { d, stroke: "#d8d8d8" });
      shape(this.svg, "text", { x: 29, y: y(value) + 4, "text-anchor": "end" }, value / 1000);
    }
    shape(this.svg, "text", { x: this.x(0), y: 124 }, "step 0");
    const end = { x: this.x(this.lastStep), y: 124, "text-anchor": "end" };
    if (this.lastStep) shape(this.svg, "text", end, this.lastStep);
    this.readings = this.lines.map((line) => this.drawLine(line, y));
    if (this.windows.length) {
      const [icon] = keyEntry(this.key, `attack, from step ${Math.min(...this.windows.map(([start]) => start))}`);
      shape(icon, "rect", { x: -2, y: -1.5, width: 4, height: 3, fill: UNDER_ATTACK });
    }
    this.cursor = shape(this.svg, "path", { class: "cursor", stroke: "#1b1b1b" });
    this.moveTo(this.step);
  }

  drawLine({ values, colour, dashes }, y) {
    // A value between two gaps becomes a dot, through its round end.
    const points = values.map((value, at) => {
      if (value === null) return "";
      const point = `${this.x(this.steps[at]).toFixed(1)} ${y(value).toFixed(1)}`;
      return at && values[at - 1] !== null ? `L${point}` : `M${point}h0`;
    });
    const look = { fill: "none", stroke: colour, "stroke-linecap": "round" };
    const d = points.join("");
    shape(this.svg, "path", { d, ...look, "stroke-width": 1.6, "stroke-dasharray": dashes });
    // With few points, the lines between them could be taken for measurements.
    values.forEach((value, at) => {
      if (value === null || values.length > 30) return;
      shape(this.svg, "circle", { cx: this.x(this.steps[at]), cy: y(value), r: 2.2, fill: colour });
    });
    const [icon, words] = keyEntry(this.key, "");
    const small = dashes.map((length) => length / 4);
    shape(icon, "path", { d: "M-2 0H2", ...look, "stroke-width": 0.5, "stroke-dasharray": small });
    return words;
  }

  moveTo(step) {
    this.step = step;
    if (!this.lines.length) return;
    this.cursor.setAttribute("d", `M${this.x(step)} 4V114`);
    const at = least(this.steps, (own) => Math.abs(own - step));
    this.lines.forEach(({ name, values }, line) => {
      this.readings[line].textContent = `${name} ${shown(values[at])}`;
    });
  }
}
