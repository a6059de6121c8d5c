// ---- Remarks: words of a state that disagree, and whether that is a fault.
//
// A remark has the rule that is broken, the place of the word (`at`), its block, and a sentence.

const remarkOn = (rule, word, block, text) => ({rule, at: word.at, size: word.size, block, text});

function remarkOnGap(state, gap) {
  const header = tagWord(headerOf(gap.at), "header", gap.at),
    text = textOf(state, header);
  const {value, lack} = contentIn(state, header),
    say = why => remarkOn("gap", header, gap.at, `A block must start at ${gap.at}, but ${why}.`);
  if (lack) return say(`the header there is ${text}`);
  if (!isHeaderCurrent(state, gap.at)) return say("this op has written no header there");
  const room = endOf(state) - gap.at;
  return sizeInTag(value) > room
    ? say(`the header there says "${text}", and the heap has room for only ${room} bytes`)
    : say(`the header there says "${text}", which does not fit`);
}

function remarkOnFooter(state, block) {
  const footer = wordsOfBlockIn(state, block).find(word => word.label === "footer");
  if (!footer || !format.checks_footers || footer.at < format.first_given) return null;
  const header = tagWord(headerOf(block.at), "header", block.at);
  const own = contentIn(state, footer).value,
    expected = BigInt.asUintN(32, contentIn(state, header).value);
  const hasFlag = format.used_have_footers && isInSizeWord(format.used);
  const agrees =
    own !== undefined &&
    sizeInTag(own) === sizeInTag(expected) &&
    (!hasFlag || tagSaysUsed(format.used, own) === block.isUsed);
  return agrees
    ? null
    : remarkOn(
        "footer",
        footer,
        block.at,
        `The header of ${block.at} says "${textOf(state, header)}", but its footer is "${textOf(state, footer)}".`
      );
}

function remarkOnPreviousBit(state, block) {
  const after = block.at + block.size,
    flag = format.previous_used;
  const hasHeader = blockAt(state, after) || (after === endOf(state) && endMarkOf(state));
  if (
    !flag.mask ||
    !format.checks_previous ||
    !hasHeader ||
    contentOf(headerOf(after), state.time).lack
  )
    return null;
  return headerSaysUsed(flag, state, after) === block.isUsed
    ? null
    : remarkOn(
        "previous",
        headerOf(after),
        block.at,
        `Block ${block.at} is ${usedText(block.isUsed)}, but the header after it says "prev ${usedText(!block.isUsed)}".`
      );
}

function remarkOnPayloads(state, block) {
  const live = block.payloads.filter(payload => !isGivenBack(state, payload)),
    footer = footerOf(block);
  const say = text =>
    remarkOn("payload", headerOf(block.at), block.at, `The payload of id ${text}.`);
  for (const [i, payload] of live.entries()) {
    if (block.isFree) return say(`${payload.id} is live, but block ${block.at} is marked free`);
    if (i && overlaps(live[i - 1], payload))
      return say(`${payload.id} overlaps that of id ${live[i - 1].id}`);
    if (payload.at < block.at + format.header)
      return say(`${payload.id} covers the header of ${block.at}`);
    if (payload.at + payload.size > (footer ? footer.at : block.at + block.size))
      return say(
        `${payload.id} has ${payload.size} bytes, for which block ${block.at} has no room`
      );
  }
  return null;
}

function remarkOnEndMark(state) {
  const mark = endMarkOf(state),
    value = mark && contentIn(state, mark).value;
  if (!mark || !format.checks_end_mark || (value !== undefined && !(value & BigInt(format.mask))))
    return null;
  return remarkOn(
    "end mark",
    mark,
    mark.start,
    `The end mark belongs at ${mark.start}, which is "${textOf(state, mark)}".`
  );
}

function remarkOnUnlisted(state, block) {
  if (!hasLists || !block.hasLinks || listsOf(state).members.has(block.at)) return null;
  return {
    ...remarkOn(
      "unlisted",
      headerOf(block.at),
      block.at,
      `Block ${block.at} is free, but no list leads to it.`
    ),
    isOfBlock: true
  };
}

const subjectOf = word => (word.kind === "head" ? word.name : `The ${word.name}`);

function remarkOnNode(state, node) {
  if (!node.flaw) return null;
  const text = textOf(state, node.word),
    verb = node.at === undefined ? `is ${text}` : `leads to ${text} (${node.flaw.text})`;
  return remarkOn(node.flaw.rule, node.word, node.at, `${subjectOf(node.word)} ${verb}.`);
}

// The first block may link back to its head or, in a ring, to the last.
function remarkOnBackLink(state, list, node, i) {
  if (!format.checks_back_links || node.flaw?.isEnd) return null;
  const word = linkWord(node.at, PREV),
    back = targetOf(state, word),
    last = list.nodes[list.nodes.length - 1];
  if (!contains(blockAt(state, node.at), word)) return null;
  const agrees = i
    ? back === list.nodes[i - 1].at
    : isListEnd(state, back) || (last.flaw?.rule === "ring" && back === last.word.start);
  return agrees
    ? null
    : remarkOn(
        "back link",
        word,
        node.at,
        `${subjectOf(node.word)} leads to block ${node.at}, but the ${word.name} is ${textOf(state, word)}.`
      );
}

const remarksOf = remembered(state =>
  [
    ...listsOf(state).lists.flatMap(list =>
      list.nodes.flatMap((node, i) => [
        remarkOnNode(state, node),
        remarkOnBackLink(state, list, node, i)
      ])
    ),
    ...blocksOf(state).flatMap(block =>
      block.isGap
        ? remarkOnGap(state, block)
        : [remarkOnPayloads, remarkOnFooter, remarkOnPreviousBit, remarkOnUnlisted].map(check =>
            check(state, block)
          )
    ),
    remarkOnEndMark(state)
  ].filter(Boolean)
);

// ---- Unfinished, or wrong

// An allocator may break these rules by design. It is taken to, if an op before the fault leaves no
// other broken. Where the format is a guess, so is it that the links should lead back.
const OPTIONAL_RULES = ["unlisted", "marked used", "ring", "tail"];
if (format.is_guess) OPTIONAL_RULES.push("back link");
const soundOps = fault ? ops.slice(0, ops.indexOf(faultStep.state.op)) : ops;
const habits = new Set(
  soundOps
    .filter(op => op.after.isSettled)
    .map(op => remarksOf(op.after).map(remark => remark.rule))
    .filter(rules => rules.every(rule => OPTIONAL_RULES.includes(rule)))
    .flat()
);

// A ring, and a pointer to a list's tail, are designs that need no remark.
const isByDesign = rule => ["ring", "tail"].includes(rule) && (!fault || habits.has(rule));

const keyOf = remark => `${remark.rule} ${remark.at}`;

function holdsIn(state, remark) {
  state.remarkKeys ??= new Set(remarksOf(state).map(keyOf));
  return state.remarkKeys.has(keyOf(remark));
}

// Whether it holds from a state until the op's last.
function stays(state, remark) {
  const later = state.op.changes
    .filter(change => change.time > state.time)
    .map(change => change.state);
  return [state.op.after, ...later].every(each => holdsIn(each, remark));
}

// Whether an op before the fault has left it, and it is still there when the fault's op begins.
function lastsUntilFault(state, remark) {
  const later = soundOps.slice(soundOps.indexOf(state.op));
  return (
    (state.isSettled || holdsIn(state.op.before, remark)) &&
    later.every(op => holdsIn(op.after, remark))
  );
}

// In the fault's op and after it, these are called wrong: what an op begins with, and lasting harm
// to a live payload. From the fault's step on, so is what outlasts an op, and what the report is
// about.
function isWrong(step, remark) {
  const {state} = step,
    {op} = state,
    isHabit = habits.has(remark.rule);
  if (!fault) return false;
  if (soundOps.includes(op)) return !isHabit && lastsUntilFault(state, remark);
  if (
    !isHabit &&
    (holdsIn(op.before, remark) || (remark.rule === "payload" && stays(state, remark)))
  )
    return true;
  if (step.index < faultStep.index) return false;
  if (op === faultStep.state.op && fault.words.includes(remark.at) && remark.rule !== "unlisted")
    return true;
  return (
    ((op.after.isSettled && !isHabit) || fault.blocks.includes(remark.block)) &&
    stays(state, remark)
  );
}

function gradeOf(step, remark) {
  if (isWrong(step, remark)) return "wrong";
  return step.state.isSettled || holdsIn(step.state.op.before, remark) ? "note" : "unfinished";
}

const GRADES = ["wrong", "unfinished", "note"];

// The gravest come first.
function remarksAt(step) {
  return remarksOf(step.state)
    .filter(remark => !isByDesign(remark.rule))
    .map(remark => ({...remark, grade: gradeOf(step, remark)}))
    .sort((a, b) => GRADES.indexOf(a.grade) - GRADES.indexOf(b.grade));
}
