// The controls, which keep the network and the charts at one step.

const recording = JSON.parse(byId("recording").textContent);
const { steps, values, subjects, labels, groups, roles } = recording;
const lastFrame = steps.length - 1;
const SECONDS_TO_PLAY = 15;
const FOOLED_BY = 250;
const LINES = {
  cooperativeness: { name: "serves with probability", colour: "#999999", dashes: [] },
  truth: { name: "truth-holder", colour: "#000000", dashes: [1.5, 4] },
  reputation: { name: "reputation", colour: "#0072B2", dashes: [] },
};

const level = (name, byFrame, subject) => ({
  name,
  subject,
  shades: recording.shades.level,
  range: [0, 1000],
  at: (frame) => byFrame[frame],
});
const gap = (name, truth) => ({
  name,
  shades: recording.shades.gap,
  range: [-1000 * recording.limits[truth], 1000 * recording.limits[truth]],
  at: (frame) =>
    values.reputation[frame].map((reputation, agent) => {
      const earned = values[truth][frame][agent];
      return reputation === null || earned === null ? null : reputation - earned;
    }),
});
const colourings = [
  ...subjects.map((one) => level(`its belief about “${one.name}”`, one.beliefs, one)),
  gap("its reputation minus how well it serves", "cooperativeness"),
  gap("its reputation minus the truth-holder's", "truth"),
  level("its reputation", values.reputation),
  level("how well it serves", values.cooperativeness),
];

const state = { frame: recording.opening, agent: null, subject: subjects[0], timer: null };
const network = new Network(byId("network"), recording, choose);
const charts = Object.fromEntries(
  ["protection", "group", "agent"].map((name) => [
    name,
    new Chart(byId(`${name}-chart`), steps[lastFrame], recording.windows, (step) =>
      seek(least(steps, (own) => Math.abs(own - step))),
    ),
  ]),
);

function draw() {
  const { frame, agent } = state;
  const { shades, range, at } = colourings[byId("colouring").selectedIndex];
  const colours = at(frame).map((value) => {
    const share = Math.min(Math.max((value - range[0]) / (range[1] - range[0]), 0), 1);
    return value === null ? null : shades[Math.round(share * (shades.length - 1))];
  });
  network.draw(frame, colours, agent);
  byId("time").value = frame;
  byId("step").textContent = `step ${steps[frame]}`;
  byId("time").setAttribute("aria-valuetext", byId("step").textContent);
  for (const chart of Object.values(charts)) chart.moveTo(steps[frame]);
  byId("fooled").textContent = state.subject ? fooled(state.subject, frame) : "";
  const words = agent === null ? "Click or tap an agent to see its history." : described(agent, frame);
  if (byId("chosen").textContent !== words) byId("chosen").textContent = words;
}

function fooled({ name, beliefs, curves }, frame) {
  const truth = curves.truth[least(recording.curve_steps, (step) => Math.abs(step - steps[frame]))];
  const held = beliefs[frame].filter((belief, agent) => belief !== null && roles[agent] !== "attacker");
  if (truth === null || !held.length) return "";
  const wrong = held.filter((belief) => Math.abs(belief - truth) > FOOLED_BY).length;
  return (
    `Of the ${held.length} honest agents with a belief about “${name}”, ${wrong} ${wrong === 1 ? "is" : "are"} ` +
    `fooled: more than ${FOOLED_BY / 1000} away from the truth-holder's ${shown(truth)}.`
  );
}

function described(agent, frame) {
  const who = `Agent ${labels[agent]} is in the group “${groups[agent]}”.`;
  if (values.cooperativeness[frame][agent] === null) return `${who} It is not in the network now.`;
  const renewed = recording.renewals.findLast(([own, since]) => own === agent && since <= frame);
  const lies = subjects
    .filter(({ said }) => (said?.[frame][agent] ?? null) !== null)
    .map(({ name, said }) => ` It tells others ${shown(said[frame][agent])} of “${name}”.`);
  return who + (renewed ? ` It has had ${renewed[2]} identities so far.` : "") + lies.join("");
}

function lines(valuesOf) {
  return Object.entries(LINES).map(([key, look]) => ({ ...look, values: valuesOf(key) }));
}

function choose(agent) {
  state.agent = agent;
  byId("agent").value = agent ?? "";
  const own = (byFrame) => byFrame.map((row) => row[agent]);
  const history = agent === null ? [] : lines((key) => own(values[key]));
  if (agent !== null && state.subject) {
    const name = `its belief about “${state.subject.name}”`;
    history.push({ name, colour: "#D55E00", dashes: [5, 4], values: own(state.subject.beliefs) });
    const said = own(state.subject.said ?? []);
    if (said.some((value) => value !== null)) {
      history.push({ name: "what it says of them", colour: "#CC79A7", dashes: [], values: said });
    }
  }
  charts.agent.show(agent === null ? "" : `Agent ${labels[agent]}`, steps, history);
  draw();
}

function recolour() {
  const { shades, range, subject } = colourings[byId("colouring").selectedIndex];
  const [low, bar, high] = byId("scale").children;
  low.textContent = range[0] ? `${range[0] / 1000} too low` : "0, the worst";
  high.textContent = range[0] ? `+${range[1] / 1000} too high` : "1, the best";
  bar.style.background = `linear-gradient(to right, ${shades})`;
  state.subject = subject ?? state.subject;
  if (state.subject) {
    const curves = lines((key) => state.subject.curves[key]);
    charts.group.show(`The mean of “${state.subject.name}”`, recording.curve_steps, curves);
  }
  choose(state.agent);
}

function pause() {
  clearInterval(state.timer);
  state.timer = null;
  byId("play").textContent = "Play";
}

function seek(frame) {
  pause();
  state.frame = frame;
  draw();
}

function playOrPause() {
  if (state.timer !== null) return pause();
  if (state.frame === lastFrame || state.frame === recording.opening) seek(0);
  byId("play").textContent = "Pause";
  const advance = () => {
    state.frame = Math.min(state.frame + 1, lastFrame);
    draw();
    if (state.frame === lastFrame) pause();
  };
  state.timer = setInterval(advance, Math.min((1000 * SECONDS_TO_PLAY) / steps.length, 400));
}

for (const { name } of colourings) element(byId("colouring"), "option", name);
const attacked = roles.some((role) => role !== "other");
byId("colouring").selectedIndex = roles.includes("victim") ? 0 : subjects.length;
const rank = (agent) => ["victim", "attacker", "other"].indexOf(roles[agent]);
for (const agent of [...labels.keys()].sort((one, other) => rank(one) - rank(other))) {
  element(byId("agent"), "option", `${labels[agent]} (${groups[agent]})`).value = agent;
}
for (const role of attacked ? Object.keys(MARKS).filter((own) => roles.includes(own)) : []) {
  const [icon] = keyEntry(byId("marks"), recording.role_names[role]);
  shape(icon, "path", { d: MARKS[role], fill: "none", stroke: "#000", "stroke-width": 0.25 });
}
shape(keyEntry(byId("marks"), "no opinion")[0], "circle", { r: 0.7, fill: NO_OPINION });

byId("time").max = lastFrame;
byId("time").addEventListener("input", ({ target }) => seek(target.valueAsNumber));
byId("play").addEventListener("click", playOrPause);
byId("colouring").addEventListener("change", recolour);
byId("agent").addEventListener("change", ({ target }) => choose(target.value ? +target.value : null));
byId("network").addEventListener("keydown", (event) => {
  if (event.key !== " ") return;
  event.preventDefault();
  playOrPause();
});

byId("player").hidden = false;
if (recording.protection.length) {
  const line = { name: "protection", colour: "#009E73", dashes: [], values: recording.protection };
  charts.protection.show("Protection of the honest agents", recording.curve_steps, [line]);
}
recolour();
