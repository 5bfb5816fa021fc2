// The agents and their links at one frame. A click or the arrow keys choose an agent.

const star = Array.from({ length: 10 }, (_, at) => {
  const [reach, angle] = [at % 2 ? 0.8 : 1.75, (at * Math.PI) / 5];
  return `${reach * Math.sin(angle)} ${-reach * Math.cos(angle)}`;
});
const MARKS = {
  other: "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  attacker: "M0-1.35L1.25 .9H-1.25Z",
  victim: `M${star.join("L")}Z`,
};
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const NO_OPINION = "#bbbbbb";

class Network {
  constructor(svg, recording, choose) {
    Object.assign(this, { svg, recording, size: 100 * recording.radius, chosen: null });
    this.places = recording.places.map(([x, y]) => [100 * x, -100 * y]);
    for (const [hop, ring] of [...recording.rings.entries()].reverse()) {
      shape(svg, "circle", { r: 100 * ring, fill: hop % 2 ? "#fff" : "#eef1f4" });
    }
    const grey = recording.labelled.length ? "#999" : "#ccc";
    this.links = shape(svg, "path", { fill: "none", stroke: grey, "stroke-width": 0.25 });
    const bold = { fill: "none", stroke: "#D55E00", "stroke-width": 0.7 };
    this.ownLinks = shape(svg, "path", bold);
    this.marks = recording.roles.map((role, agent) => {
      const width = (role === "other" ? 0.25 : 0.6) / this.size;
      const look = { class: role, d: MARKS[role], stroke: "#000", "stroke-width": width };
      const mark = shape(svg, "path", look);
      shape(mark, "title", {}, `${recording.labels[agent]} (${recording.groups[agent]})`);
      return mark;
    });
    this.labels = new Map(recording.labelled.map((agent) => [agent, this.label(agent)]));
    this.halo = shape(svg, "circle", { r: 1.9 * this.size, ...bold, "pointer-events": "none" });
    svg.addEventListener("click", (event) => {
      choose(this.nearest(event));
      if (this.chosen !== null) byId("history").scrollIntoView({ block: "nearest" });
    });
    svg.addEventListener("keydown", (event) => {
      if (event.key !== "Escape" && !(event.key in DIRECTIONS)) return;
      event.preventDefault();
      choose(event.key === "Escape" ? null : this.next(DIRECTIONS[event.key]));
    });
  }

  label(agent) {
    const [x, y] = this.places[agent];
    const letters = [...this.recording.labels[agent]];
    const text = letters.length > 14 ? `${letters.slice(0, 13).join("")}…` : letters.join("");
    return shape(this.svg, "text", { x, y: y + this.size + 4.6 }, text);
  }

  // Returns the present agent of the least cost, given the way from `origin` to it, or null.
  best([left, top], cost) {
    const found = least(this.places, ([x, y], agent) =>
      this.present[agent] === null ? Infinity : cost(x - left, y - top),
    );
    return found < 0 ? null : found;
  }

  nearest({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    const reach = Math.max(3 * this.size, 10);
    return this.best([x, y], (dx, dy) => (Math.hypot(dx, dy) < reach ? Math.hypot(dx, dy) : Infinity));
  }

  next([right, down]) {
    if (this.chosen === null) return this.best([0, 0], Math.hypot);
    const found = this.best(this.places[this.chosen], (dx, dy) => {
      const ahead = dx * right + dy * down;
      return ahead > 0.01 ? ahead + 2 * Math.abs(dx * down - dy * right) : Infinity;
    });
    return found ?? this.chosen;
  }

  // `colours` has null for an agent with no value.
  draw(frame, colours, chosen) {
    this.present = this.recording.values.cooperativeness[frame];
    this.chosen = chosen;
    this.marks.forEach((mark, agent) => {
      const small = colours[agent] === null && this.recording.roles[agent] === "other";
      const size = this.size / (small ? 2 : 1);
      mark.setAttribute("transform", `translate(${this.places[agent]}) scale(${size})`);
      mark.setAttribute("fill", colours[agent] ?? NO_OPINION);
      const display = this.present[agent] === null ? "none" : "inline";
      for (const part of [mark, this.labels.get(agent)]) part?.setAttribute("display", display);
    });
    const links = this.recording.links.filter(([, , first, end]) => first <= frame && frame < end);
    const path = (some) => some.map(([a, b]) => `M${this.places[a]}L${this.places[b]}`).join("");
    this.links.setAttribute("d", path(links));
    this.ownLinks.setAttribute("d", path(links.filter(([a, b]) => a === chosen || b === chosen)));
    this.halo.setAttribute("display", chosen === null ? "none" : "inline");
    if (chosen !== null) this.halo.setAttribute("transform", `translate(${this.places[chosen]})`);
  }
}
