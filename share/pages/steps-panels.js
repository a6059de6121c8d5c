// ---- The panels around the picture. Each show function draws one of them from a view.

const REMARKS_MAX = 8;
const NODES_MAX = 12; // of a list
const ITEMS_MAX = 32; // of an array
const WRITES_MAX = 50;

function showStep({step}) {
  byId("now").textContent = whereText(step) + (step.line ? ": " : " ") + actionText(step);
  byId("now").className = ["attempt", "stop"].includes(step.kind) ? "wrong" : "";
  byId("details").textContent = detailsText(step);
}

// ---- The source and the calls

const sourceLines = data.source.map((text, i) => {
  const line = add(byId("source"), "div", text || " ");
  line.dataset.number = i + 1;
  line.classList.toggle(
    "is-at-issue",
    Boolean(fault) && i + 1 >= fault.lines[0] && i + 1 <= fault.lines[1]
  );
  return line;
});

function showSource({step}) {
  for (const line of byId("source").querySelectorAll(".current, .is-caller"))
    line.classList.remove("current", "is-caller");
  for (const call of step.stack) sourceLines[call.calledAt - 1]?.classList.add("is-caller");
  const line = sourceLines[step.line - 1];
  line?.classList.add("current");
  const toShow = step.kind === "op" ? sourceLines[steps[step.index + 1]?.line - 1] : line;
  if (toShow) scrollWithin(byId("source"), toShow);
}

function addJump(parent, key, index) {
  const button = add(parent, "button", "", "jump");
  button.dataset.key = key;
  button.onclick = () => goTo(index ?? shown.index);
  return button;
}

// Each call is given with the line that it has come to.
function showCalls({step}) {
  const {stack} = step,
    isShown = depth => depth < 3 || depth >= stack.length - 6;
  byId("stack").replaceChildren();
  if (!stack.length) add(byId("stack"), "p", "No call is running.", "soft");
  stack.forEach((call, depth) => {
    if (!isShown(depth))
      return isShown(depth - 1) && add(byId("stack"), "p", `(${stack.length - 9} more)`, "soft");
    const button = addJump(byId("stack"), `call ${depth}`, call.step);
    button.title = "Go to the start of this call";
    button.style.paddingLeft = Math.min(depth, 6) + "ch";
    add(button, "span", call.text);
    add(
      button,
      "span",
      ` line\u00a0${depth + 1 < stack.length ? stack[depth + 1].calledAt : step.line}`,
      "soft"
    );
  });
}

// ---- The lists, the remarks and the globals

function addNode(row, view, node, before) {
  const remark = view.remarks.find(
    each => each.at === node.word.at || (each.rule === "back link" && each.block === node.at)
  );
  const isBothWays =
    before && !node.flaw?.isEnd && format.checks_back_links && remark?.rule !== "back link";
  const block = blockAt(view.state, node.at),
    grade = remark ? remark.grade : "";
  add(row, "span", isBothWays ? " \u21c4 " : " \u2192 ");
  const button = add(
    row,
    "button",
    textOf(view.state, node.word).replace(/^block (\d+)$/, "$1"),
    `${block?.isFree ? "free" : ""} ${grade}`
  );
  button.dataset.key = `node ${node.word.at}`;
  button.onclick = () => select(block ? headerOf(node.at) : node.word);
  if (node.flaw?.text) add(row, "span", ` (${node.flaw.text})`, grade);
  else if (remark?.rule === "back link")
    add(row, "span", ` (its prev is ${textAt(view.state, remark)})`, grade);
}

// Of a long list, this has the first blocks, the last, and those with a remark or that were just
// used.
function addList(view, {head, nodes}) {
  const row = add(byId("lists"), "div", "", "list");
  const places = [...view.remarks, ...accessesOf(view.step)].slice(0, NODES_MAX);
  const isShown = (node, i) =>
    i < (view.showsAll ? 500 : NODES_MAX) ||
    i === nodes.length - 1 ||
    places.some(place => rangeAround(blocksOf(view.state), place.at)?.at === node.at);
  let skipped = 0;
  add(row, "span", head.name);
  nodes.forEach((node, i) => {
    if (!isShown(node, i)) return skipped++;
    if (skipped) add(row, "span", ` \u2192 (${count(skipped)} more)`, "soft");
    addNode(row, view, node, i && !skipped);
    skipped = 0;
  });
}

function noListsText() {
  if (!format.known) return "None is shown, as the block format is not known.";
  if (!format.links.length)
    return (
      "No links between free blocks were found." +
      (fault ? " A bug may have hidden them, so the arrows show plain pointers." : "")
    );
  return format.has_lists
    ? "No head of a list was found."
    : "The links were not seen to form lists.";
}

function showLists(view) {
  const isTail = ({nodes: [first]}) => first.flaw?.rule === "tail" && isByDesign("tail");
  const lists = listsOf(view.state).lists.filter(list => list.nodes.length && !isTail(list));
  byId("lists").replaceChildren();
  for (const list of lists) addList(view, list);
  if (!lists.length)
    add(byId("lists"), "p", hasLists ? "No head leads to a block." : noListsText(), "soft");
  else if (format.links[NEXT].name === "first link")
    add(
      byId("lists"),
      "p",
      "The lists follow the first link, as this run does not show which one is the next link.",
      "soft"
    );
}

function showRemarks({remarks}) {
  const panel = byId("remarks"),
    titles = {wrong: "Wrong: ", unfinished: "Unfinished: ", note: "Note: "};
  panel.replaceChildren();
  if (!format.known)
    add(
      panel,
      "p",
      `Only payloads and written words are shown, as no block format fits: ${format.why_not}.`,
      "soft"
    );
  for (const {grade, text} of remarks.slice(0, REMARKS_MAX)) {
    const line = add(panel, "p", "", grade);
    add(line, "b", titles[grade]);
    line.append(text);
  }
  if (panel.scrollHeight > panel.clientHeight + 2 && remarks.length > 1)
    panel.firstChild.prepend(`(${count(remarks.length)} remarks) `);
  if (remarks.length > REMARKS_MAX)
    add(panel, "p", `(${count(remarks.length - REMARKS_MAX)} more)`, "soft");
}

// A variable of more than 8 bytes is cut into its items or, failing that, into words like those
// written.
function wordsOfGlobal(global) {
  const written = [...writtenWords.values()]
    .filter(word => contains(global, word))
    .map(word => word.size);
  const own = global.item_size || global.size,
    size = own <= 8 ? own : Math.min(data.pointer_size, ...written);
  return Array.from({length: Math.floor(global.size / size)}, (_, i) => ({
    at: global.at + i * size,
    size
  }));
}
const globalWords = data.globals.map(wordsOfGlobal);

// Of an array, this has the items that are not 0, and any that the step or the next one is about.
function showGlobals(view) {
  const {state} = view,
    places = wordsInUse(view).filter(isWord);
  byId("globals").replaceChildren();
  if (!data.globals.length) add(byId("globals"), "p", "The file has none.", "soft");
  globalWords.forEach((words, i) => {
    const set = words.filter(
      word => words.length === 1 || contentOf(word, state.time).value !== 0n
    );
    const kept = new Set([
      ...set.slice(0, ITEMS_MAX),
      ...words.filter(word => places.some(place => overlaps(place, word)))
    ]);
    for (const word of words.filter(each => kept.has(each)).map(each => wordAt(state, each))) {
      const button = addWord(byId("globals"), view, word, "global", "");
      add(button, "span", `${word.name} = `, "label");
      add(button, "span", textOf(state, word), "text");
    }
    const rest = `${data.globals[i].name}: ${plural(words.length - kept.size, kept.size ? "more word" : "word")}`;
    if (kept.size < words.length)
      add(byId("globals"), "p", set.length > ITEMS_MAX ? rest : `${rest}, holding 0`, "soft");
  });
}

// ---- The writes to the selected word

function changeText(change, word) {
  const {record, state} = change,
    step = steps[change.step];
  if (change.kind === "user data") return `the caller fills the payload of id ${state.op.id}`;
  if (!record)
    return "the heap is emptied" + (data.keeps_old_bytes ? ", and its old bytes stay" : "");
  if (record.hidden) return `${textAt(state, word)}, in steps that are left out`;
  return change.kind === "value" ? actionText(step) : record.text;
}

function showWrites({step, state, selected}) {
  const panel = byId("writes");
  panel.replaceChildren();
  if (!selected) return add(panel, "p", "Click a word to see what has written it.", "soft");
  const word = wordAt(state, selected),
    isLater = data.heap_size > 0;
  const writes = changes
    .slice(0, state.time)
    .filter(change => change.state && overlaps(change, selected))
    .reverse();
  add(panel, "b", `${word.name}: ${textOf(state, word)}`);
  add(
    panel,
    "p",
    writes.length
      ? `${plural(writes.length, "write")} up to this step, the latest first.`
      : `Nothing has written it ${isLater ? "since the page's first op" : "so far"}.`,
    "soft"
  );
  for (const change of writes.slice(0, WRITES_MAX)) {
    const button = addJump(panel, `write ${change.time}`, change.step),
      line = change.record?.line;
    button.dataset.step = change.step;
    add(button, "span", change.state.op.text + (line ? `, line ${line}` : ""), "soft");
    add(button, "span", changeText(change, selected));
  }
  if (writes.length > WRITES_MAX)
    add(panel, "p", `(${count(writes.length - WRITES_MAX)} earlier ones)`, "soft");
}
