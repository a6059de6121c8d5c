// What check-pages.sh uses to drive a page. It reads only what is drawn, and none of the page's own
// state.

const all = selector => [...document.querySelectorAll(selector)];
const textIn = element => element.textContent.replace(/\s+/g, " ").trim();
const text = id => document.getElementById(id).innerText.replace(/\s+/g, " ").trim();
const click = id => document.getElementById(id).click();
const stepNumber = () => Number(document.getElementById("slider").value);
const currentLine = () => Number(document.querySelector("#source .current")?.dataset.number ?? 0);

function press(...keys) {
  for (const key of keys)
    document.activeElement.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
}

// The value in a word's cell or, if it is a global, in its line. A line break stands for any comma
// or space.
const boxes = () => all(".word").filter(word => word.querySelector(".text"));
const squeezed = value => value.replace(/[,\s]/g, "");
const valueIn = box => squeezed(box.querySelector(".text").textContent);
const keyOfBox = box => `${box.dataset.at} ${box.dataset.size}`;
const cellOf = (block, label) =>
  all(`#strip .piece[data-at="${block}"] .word`).find(cell => textIn(cell.firstChild) === label);

// Whether the middle of an element is in the window, and neither covered nor scrolled away.
function isInView(element) {
  const box = element.getBoundingClientRect();
  return element.contains(
    document.elementFromPoint(box.left + box.width / 2, box.top + box.height / 2)
  );
}

// ---- What must hold at every step. Each check gives how many things it has compared.

function insist(holds, what) {
  if (!holds) throw new Error(`step ${stepNumber()} (${text("now")}): ${what}`);
  return 1;
}

// Each node of a list is where the word before it leads, and the last one's link leads to no other.
function checkLists() {
  let compared = 0;
  for (const row of all("#lists .list")) {
    let box = boxes().find(each => each.title.startsWith(row.firstChild.textContent + ":"));
    for (const part of [...row.children].slice(1)) {
      if (/more\)$/.test(part.textContent)) box = undefined;
      if (part.tagName !== "BUTTON") continue;
      const node = textIn(part),
        isBlock = /^\d+$/.test(node);
      if (box)
        compared += insist(
          valueIn(box) === squeezed(isBlock ? `block ${node}` : node),
          `${box.title}, but the list has ${node}`
        );
      box = isBlock ? cellOf(node, "next") : undefined;
    }
    const next = box && /^block(\d+)$/.exec(valueIn(box));
    if (next && !/\)$/.test(textIn(row)))
      insist(!cellOf(next[1], "next"), `${box.title}, but the list ends`);
  }
  return compared;
}

// A link that leads to a block has an arrow from its cell, whose point is at that block or its
// fold.
function checkArrows() {
  let compared = 0;
  for (const cell of all("#strip .word:not(.is-left-over)").filter(each =>
    /^(next|prev)$/.test(textIn(each.firstChild))
  )) {
    const [, block] = /^block(\d+)$/.exec(valueIn(cell)) || [];
    if (!block) continue;
    const arrow = document.querySelector(`#arrows g[data-from="${cell.dataset.at}"]`);
    compared += insist(arrow?.dataset.to === block, `${cell.title}, but no arrow says so`);
    const point = arrow.lastChild.getBoundingClientRect(),
      x = point.left + point.width / 2;
    const piece = all("#strip .piece").findLast(each => each.getBoundingClientRect().left <= x);
    insist(
      piece.dataset.at === block || piece.matches(".folded"),
      `the arrow of ${cell.title} ends at ${piece.dataset.at}`
    );
  }
  return compared;
}

// `before` has the values that the boxes showed one step earlier.
function checkWrite(before) {
  const [, value, old = value] =
    /=(.*)\((?:asitwas|was(.*))\)(?:over.*)?$/.exec(squeezed(text("now"))) || [];
  const written = boxes().filter(box => box.matches(".is-written"));
  if (value === undefined) return 0;
  insist(document.querySelector(".word.is-written"), "no word stands out");
  const keys = new Set(written.map(keyOfBox)),
    [key] = keys;
  if (keys.size !== 1 || !before.has(key)) return 0;
  insist(valueIn(written[0]) === value, `its box has ${valueIn(written[0])}`);
  return insist(before.get(key) === old, `its box had ${before.get(key)}`);
}

// The line of each call that is still running has been the current line.
function checkCalls(seenLines) {
  const lines = all("#stack .jump")
    .slice(0, -1)
    .map(call => Number(/\d+$/.exec(call.textContent)));
  for (const line of lines)
    insist(seenLines.has(line), `line ${line} has made a call, and was never shown`);
  return lines.length;
}

// `writes` has the steps so far at which the selected word stood out.
function checkWritesPanel(key, writes) {
  const box = boxes().find(each => each.matches(".is-selected")),
    listed = all("#writes .jump");
  if (!box) return 0;
  const steps = listed.map(write => Number(write.dataset.step)),
    title = textIn(document.querySelector("#writes b"));
  if (box.matches(".is-written")) writes.push(stepNumber());
  if (keyOfBox(box) === key)
    insist(title === box.title, `the box has "${box.title}", and the panel "${title}"`);
  insist(
    steps.every(step => step <= stepNumber()),
    "the panel has a write that is still to come"
  );
  return insist(
    writes.slice(-10).every(step => steps.includes(step)),
    "the panel lacks a write"
  );
}

// Goes through the whole run, with one word selected, and then back through its last steps.
function checkEveryStep() {
  const slider = document.getElementById("slider"),
    last = Number(slider.max);
  const counts = {lists: 0, arrows: 0, writes: 0, calls: 0, panels: 0, wrong: 0, left: 0};
  const seenLines = new Set(),
    writes = [],
    pictures = [];
  const picture = () =>
    ["now", "lists", "writes", "stack"].map(text).join() + boxes().map(box => box.title);
  const jump = step => Object.assign(slider, {value: step}).dispatchEvent(new Event("input"));
  jump(last);
  press("W");
  const chosen = boxes().find(box => box.matches(".is-written"));
  chosen?.click();
  jump(0);
  for (let step = 0, before = new Map(); step <= last; step++, press("ArrowRight")) {
    insist(stepNumber() === step, "the key took no step");
    seenLines.add(currentLine());
    counts.lists += checkLists();
    counts.arrows += checkArrows();
    counts.writes += checkWrite(before);
    counts.calls += checkCalls(seenLines);
    counts.panels += checkWritesPanel(chosen && keyOfBox(chosen), writes);
    counts.wrong += all("#heap-panel .wrong").length > 1; // the legend has one
    counts.left +=
      /\) has returned( offset|$)/.test(text("now")) &&
      !currentLine() &&
      all("#remarks b").length > 0;
    before = new Map(boxes().map(box => [keyOfBox(box), valueIn(box)]));
    if (step > last - 100) pictures[step] = picture();
  }
  jump(last);
  for (let step = last; pictures[step]; step--, press("ArrowLeft"))
    insist(picture() === pictures[step], "a step back gives another picture");
  return {
    seenLines,
    summary:
      `steps ${last + 1}, ` +
      Object.entries(counts)
        .map(pair => pair.join(" "))
        .join(", ")
  };
}
