// ---- Arrows: from each head and pointer above the strip, and from each link in it.

const LANE = 9; // the most pixels between two arrows that run side by side
const LANES_ABOVE = 30; // pixels for all of them
const LANES_BELOW = 16;
const OFFSET_HEIGHT = 21; // of the number under a block
const EMPTY_HEADS = 3; // with more heads than this, an empty one is left out

function boxOf(element) {
  const outer = byId("picture").getBoundingClientRect(),
    inner = element.getBoundingClientRect();
  return {
    left: inner.left - outer.left,
    middle: inner.left - outer.left + inner.width / 2,
    top: inner.top - outer.top,
    bottom: inner.bottom - outer.top
  };
}

// Where an arrow to a place ends, or undefined if that is not in the strip.
function xOfPlace(drawn, at) {
  const piece = typeof at === "number" && rangeAround(drawn, at);
  if (!piece) return undefined;
  const cell = lastFrom(piece.cells, at),
    box = boxOf(cell ? cell.element : piece.element);
  return piece.isFold || !cell || cell.at !== at ? box.middle : box.left + 8;
}

// `down` is 1 if the arrow's point is below its line, and -1 if it is above.
function addArrow(classes, line, x, y, down) {
  const addShape = (parent, tag) =>
    parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  const group = addShape(byId("arrows"), "g"),
    path = addShape(group, "path");
  group.setAttribute("class", classes.filter(Boolean).join(" "));
  path.setAttribute("class", "line");
  path.setAttribute("d", line);
  addShape(group, "path").setAttribute("d", `M ${x} ${y} l -4.5 ${-8 * down} h 9 z`);
  return group;
}

function classesOf(view, word) {
  const remark = view.remarks.find(each => overlaps(each, word) && !each.isOfBlock);
  return [remark?.grade, view.step.change && overlaps(view.step.change, word) && "is-written"];
}

// ---- Heads and other pointers

// Any global that leads into the heap, such as next fit's, is drawn like a head.
function pointersOf(view) {
  const {state, step} = view,
    isInit = state.op.id === undefined;
  const touched = [...wordsInUse(view), ...(isInit ? [] : state.op.changes)];
  const isWanted = ({word, target}) =>
    heads.length <= EMPTY_HEADS ||
    touched.some(place => isWord(place) && overlaps(place, word)) ||
    (target !== undefined && !isListEnd(state, target));
  const pointers = headsIn(state)
    .map(word => ({word, target: targetOf(state, word), kind: "head"}))
    .filter(isWanted);
  for (const global of data.globals.filter(
    each => each.size === data.pointer_size && !roleOf(state, each)
  )) {
    const target = pointerIn(state, global);
    if (typeof target === "number") pointers.push({word: plainWord(global), target, kind: "other"});
  }
  return [
    ...pointers,
    ...(step.pointers || []).map(({name, at}) => ({name, target: at, kind: "variable"}))
  ];
}

// Its value is written out unless its arrow shows it.
function drawPointer(view, drawn, {word, name, target, kind}) {
  if (!word) return add(byId("pointers"), "span", name, kind);
  const button = addWord(byId("pointers"), view, word, "pointer", kind);
  const piece = typeof target === "number" && rangeAround(drawn, target);
  add(button, "span", word.name);
  if (piece && piece.at === target && !piece.isFold && !textOf(view.state, word).includes("cut"))
    return button;
  button.append(" = ");
  add(button, "span", textOf(view.state, word), "text");
  return button;
}

// Each stands over its block, or as near as the others and the picture's edges allow.
function placePointers(pointers) {
  const widths = pointers.map(({element}) => element.offsetWidth + 4);
  let free = 0,
    rest = widths.reduce((a, b) => a + b, 0);
  const room = Math.max(rest, byId("strip").offsetWidth - 8);
  byId("pointers").style.width = rest + "px";
  pointers.forEach(({element, x}, i) => {
    const left = clamp((x ?? 0) - widths[i] / 2 - 2, free, room - rest);
    element.style.left = left + "px";
    free = left + widths[i];
    rest -= widths[i];
  });
}

function drawPointers(view, drawn) {
  const pointers = pointersOf(view).map(pointer => ({
    ...pointer,
    x: xOfPlace(drawn, pointer.target)
  }));
  const top = boxOf(byId("strip")).top;
  byId("pointers").replaceChildren();
  byId("pointers").style.width = "";
  for (const pointer of pointers.sort((a, b) => (a.x ?? -1) - (b.x ?? -1)))
    pointer.element = drawPointer(view, drawn, pointer);
  placePointers(pointers);
  for (const {element, word, target, kind, x} of pointers.filter(
    pointer => pointer.x !== undefined
  )) {
    const {middle, bottom} = boxOf(element);
    const arrow = addArrow(
      [kind, ...(word ? classesOf(view, word) : [])],
      `M ${middle} ${bottom} C ${middle} ${bottom + 14} ${x} ${top - 26} ${x} ${top - 8}`,
      x,
      top,
      1
    );
    Object.assign(arrow.dataset, {from: word?.at ?? "", to: target});
  }
}

// ---- Links

// A link between two blocks that are both folded has no arrow. Where no links are known, each
// pointer has one.
function linksOf(view, drawn) {
  const {state} = view;
  const words = blocksOf(state)
    .filter(block => block.hasLinks || listsOf(state).members.has(block.at))
    .flatMap(block => wordsOfBlockIn(state, block).filter(word => word.kind === "link"));
  const pointers = drawn.flatMap(piece => piece.cells).filter(cell => cell.kind === "plain");
  return (format.links.length ? words : pointers).flatMap(word => {
    const target = word.kind === "link" ? targetOf(state, word) : pointerIn(state, word),
      from = rangeAround(drawn, word.at);
    const to = typeof target === "number" && rangeAround(drawn, target);
    if (!to || (from.isFold && to.isFold)) return [];
    const cell = from.cells.find(each => each.at === word.at);
    return {
      word,
      target,
      isAbove: word.kind !== "link" || word.index === NEXT,
      from: boxOf((cell || from).element).middle,
      to: xOfPlace(drawn, target)
    };
  });
}

// Arrows that end at one place are spread out, and a short one runs nearer to the strip than a long
// one.
function giveLanes(links) {
  const lanes = [],
    ends = [];
  for (const link of links.sort((a, b) => Math.abs(a.from - a.to) - Math.abs(b.from - b.to))) {
    link.to += link.isAbove ? 13 : 3;
    while (ends.some(x => Math.abs(x - link.to) < 7)) link.to += 8;
    ends.push(link.to);
    const span = {at: Math.min(link.from, link.to) - 4, size: Math.abs(link.from - link.to) + 8};
    link.lane = 0;
    while ((lanes[link.lane] ??= []).some(other => overlaps(other, span))) link.lane++;
    lanes[link.lane].push(span);
  }
  return lanes.length;
}

function drawLinks(view, links, isAbove) {
  const strip = boxOf(byId("strip")),
    down = isAbove ? 1 : -1;
  const start = isAbove ? strip.top : strip.bottom,
    tip = isAbove ? strip.top : strip.bottom + OFFSET_HEIGHT;
  const gap = Math.min(LANE, (isAbove ? LANES_ABOVE : LANES_BELOW) / giveLanes(links));
  for (const {word, target, from, to, lane} of links) {
    const y = tip - down * (13 + gap * lane),
      turn = clamp((to - from) / 2, -6, 6);
    const line =
      `M ${from} ${start} V ${y + 6 * down} Q ${from} ${y} ${from + turn} ${y} ` +
      `H ${to - turn} Q ${to} ${y} ${to} ${y + 6 * down} V ${tip - 6 * down}`;
    const arrow = addArrow(
      [word.kind === "link" && (isAbove ? "next" : "prev"), ...classesOf(view, word)],
      line,
      to,
      tip,
      down
    );
    Object.assign(arrow.dataset, {from: word.at, to: target});
  }
}

function drawArrows(view, drawn) {
  byId("arrows").replaceChildren();
  drawPointers(view, drawn);
  const links = linksOf(view, drawn);
  for (const isAbove of [true, false])
    drawLinks(
      view,
      links.filter(link => link.isAbove === isAbove),
      isAbove
    );
}
