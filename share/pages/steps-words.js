// ---- Words: the part that each plays in a state, its name, and its value as text.
//
// Every panel gets a word from wordAt, so all of them say the same of it. A word has a place, a
// kind ("tag", "link", "head" or "plain"), a name for sentences, and a label for its cell.

const tagWord = (place, label, start) => ({
  ...place,
  kind: "tag",
  label,
  start,
  name: `${label} of ${start}`
});

function linkWord(start, index) {
  const {name} = format.links[index];
  return {
    ...linkOf(start, index),
    kind: "link",
    index,
    start,
    label: name.split(" ")[0],
    name: `${name} of ${start}`
  };
}

const heads = data.heads
  .sort((a, b) => a.at - b.at)
  .map(head => {
    const name = head.name || `head at ${head.at}`;
    return {...head, kind: "head", name, label: name};
  });

// A word that has no room, because a block is too small, is left out.
function wordsOfBlock(block, hasLinks) {
  const words = [tagWord(headerOf(block.at), "header", block.at)],
    footer = block.isGap ? null : footerOf(block);
  const flag = {
    at: block.at + format.used.at,
    size: 1,
    kind: "flag",
    label: "flag",
    name: `flag of ${block.at}`
  };
  if (format.used.mask && !isInSizeWord(format.used)) words.push(flag);
  if (footer) words.push(tagWord(footer, "footer", block.at));
  if (hasLinks) words.push(...format.links.map((_, index) => linkWord(block.at, index)));
  const hasRoom = (word, i) =>
    contains(block, word) && !words.slice(0, i).some(other => overlaps(other, word));
  return words.filter(hasRoom);
}

// A block that is marked used keeps its links for as long as a list leads to it.
const wordsOfBlockIn = (state, block) =>
  wordsOfBlock(block, block.hasLinks || listsOf(state).members.has(block.at));

function endMarkOf(state) {
  const mark = {...tagWord(headerOf(endOf(state)), "header", endOf(state)), label: "end mark"};
  return format.known && format.has_end_mark && mark.at + mark.size <= state.size
    ? mark
    : undefined;
}

// The tags of a block that ends where the first one starts, if the same value stands at both its
// ends.
function prologueOf(state) {
  const footer = {at: format.first - format.width, size: format.width},
    {value} = contentOf(footer, state.time);
  const start = format.known && value ? format.first - sizeInTag(value) : -1;
  if (start < 0 || start >= footer.at || contentOf(headerOf(start), state.time).value !== value)
    return [];
  return [
    {...tagWord(headerOf(start), "header", start), label: "prologue"},
    tagWord(footer, "footer", start)
  ];
}

const wordsOutsideBlocks = state => [...prologueOf(state), endMarkOf(state)].filter(Boolean);

function roleOf(state, place) {
  const block = rangeAround(blocksOf(state), place.at);
  const words = [...heads, ...(block ? wordsOfBlockIn(state, block) : wordsOutsideBlocks(state))];
  return words.find(word => contains(word, place));
}

function nameOfGlobal(global, at) {
  const within = at - global.at,
    item = global.item_size,
    rest = item ? within % item : within;
  return (
    global.name +
    (item ? `[${Math.floor(within / item)}]` : "") +
    (rest ? ` (from its byte ${rest})` : "")
  );
}

function plainWord({at, size}) {
  const global = globalAt(at),
    name = global ? nameOfGlobal(global, at) : `word at ${at}`;
  return {at, size, kind: "plain", name, label: global ? name : `at ${at}`};
}

// A word with no part now may have had one since it was written, or may get one before this op
// ends.
function wordAt(state, place) {
  const role = roleOf(state, place),
    change = latestChange(place, state.time);
  if (role || globalAt(place.at)) return role || plainWord(place);
  if (change?.kind !== "value") return plainWord(place);
  for (const then of change.state ? [change.state, change.state.op.after] : [ops[0].before]) {
    const other = roleOf(then, place);
    if (!other || latestChange(other, then.time) !== change) continue;
    const age = then.time > state.time ? "new" : "old";
    return {
      ...other,
      name: `word at ${other.at}`,
      label: `${age} ${other.label}`,
      isLeftOver: true
    };
  }
  return plainWord(place);
}

// ---- Values

const hexText = value => "0x" + value.toString(16);
const usedText = isUsed => (isUsed ? "used" : "free");

// Only the first bytes of a footer are read, as some allocators write no more.
function contentIn(state, word) {
  const isFooter = word.kind === "tag" && word.at !== headerOf(word.start).at;
  return contentOf(
    isFooter ? {at: word.at, size: Math.min(word.size, format.footer_width)} : word,
    state.time
  );
}

// Where a link or a head leads: a place, null, or undefined if the word has no value.
function targetOf(state, word) {
  const {value} = contentOf(word, state.time);
  if (value === undefined) return undefined;
  return word.kind === "head"
    ? headTarget(state, value)
    : linkTarget(format.links[word.index], value, word.start);
}

function tagText(word, value) {
  const parts = [`size ${sizeInTag(value)}`],
    isHeader = word.at === headerOf(word.start).at;
  if (sizeInTag(value) > data.heap_limit) return hexText(value);
  if (isInSizeWord(format.used)) parts.push(usedText(tagSaysUsed(format.used, value)));
  else if (value & ~BigInt(format.mask))
    parts.push(`flags ${hexText(value & ~BigInt(format.mask))}`);
  if (isHeader && format.checks_previous && isInSizeWord(format.previous_used))
    parts.push("prev " + usedText(tagSaysUsed(format.previous_used, value)));
  return parts.join(", ");
}

// A pointer as a block, a global or an offset; or undefined if it leads to none of them.
function pointerText(state, value) {
  const at = offsetOf(value),
    global = globalAt(at),
    block = blockAt(state, at - format.header) || blockAt(state, at);
  if (global) return "&" + nameOfGlobal(global, at);
  if (at < -4096 || at > data.heap_limit) return undefined;
  return block ? `block ${block.at}` : `offset ${at}`;
}

// The same for the low half of a pointer into the heap, as a file for 32 bits stores it.
function halfPointerText(state, value) {
  const high = (BigInt(data.base) >> 32n) << 32n,
    at = offsetOf(high + value);
  return high && at >= 0 && at < state.size
    ? `${pointerText(state, high + value)}, cut to 32 bits`
    : undefined;
}

function plainText(state, word, value) {
  const place =
    word.size >= 4 && value && (pointerText(state, value) || halfPointerText(state, value));
  const small = BigInt.asIntN(8 * word.size, value);
  return (
    place ||
    (value < 1n << 28n ? `${value}` : small < 0n && small > -4096n ? `${small}` : hexText(value))
  );
}

// A link may be a pointer or an offset, and need not lead to a block.
function targetText(state, word, value) {
  const target = targetOf(state, word),
    half = halfPointerText(state, value);
  if (target === null) return value ? "-1" : "NULL";
  if (half) return half;
  if (blockAt(state, target)) return `block ${target}`;
  const header = wordAt(state, headerOf(target));
  if (header.isLeftOver && header.start === target && header.label.endsWith("header"))
    return header.label.replace("header", `block ${target}`);
  const at = offsetOf(value),
    isPointer = Math.abs(at - target) <= 64;
  if (isPointer && !globalAt(at) && at >= -4096 && at <= data.heap_limit) return `offset ${at}`;
  return plainText(state, word, value);
}

function textOf(state, word) {
  const {value, lack} = contentIn(state, word);
  if (lack) return lack;
  switch (word.kind) {
    case "tag":
      return tagText(word, value);
    case "flag":
      return usedText(byteSaysUsed(format.used, value));
    case "plain":
      return plainText(state, word, value);
    default:
      return targetText(state, word, value);
  }
}

const textAt = (state, place) => textOf(state, wordAt(state, place));
