// ---- Lists: where the next links of a state lead, from each head.
//
// A list has its head, and a node for each place that it comes to, with the word that leads there.
// A node that is no free block, or is met again, has a `flaw`. Most flaws end the list.

const hasLists = format.has_lists && heads.length > 0;
const NEXT = format.next_link,
  PREV = 1 - NEXT; // the first link, if the run does not show which is which
const headsIn = state => heads.filter(head => head.at < state.size || globalAt(head.at));

// A list may end at its head's own node, which is a global or lies in the allocator's own bytes.
function isListEnd(state, at) {
  const block = rangeAround(blocksOf(state), at),
    link = format.links[0];
  if (at === null) return true;
  if (block) return isOwnBlock(state, block);
  return (
    (at >= -format.header - 64 && at < format.first) ||
    at === endOf(state) ||
    Boolean(globalAt(at + link.at)) ||
    (link.may_leave && (at < 0 || at > data.heap_limit))
  );
}

function flawOf(state, at, list, members) {
  const block = blockAt(state, at),
    other = members.get(at),
    end = (text, rule = "link") => ({text, rule, isEnd: true});
  if (at === undefined) return end("");
  if (!block) return end(at >= 0 && at < state.size ? "no block starts there" : "outside the heap");
  if (other === list)
    return at === list.nodes[0].at ? end("the first again", "ring") : end("again: a loop");
  if (other)
    return end(`also on the list of ${other.head.name}`, list.nodes.length ? "link" : "tail");
  if (block.isUsed)
    return block.payloads.length ? end("in use") : {text: "marked used", rule: "marked used"};
  return undefined;
}

function followList(state, head, members) {
  const list = {head, nodes: []};
  for (
    let word = head, at;
    !isListEnd(state, (at = targetOf(state, word)));
    word = linkWord(at, NEXT)
  ) {
    const node = {at, word, flaw: flawOf(state, at, list, members)};
    list.nodes.push(node);
    if (node.flaw?.isEnd) break;
    members.set(at, list);
    if (!contains(blockAt(state, at), linkOf(at, NEXT))) break;
  }
  return list;
}

// A pointer into the middle of a list, such as to its tail, comes last, so it finds that list made.
function isInMiddle(state, head) {
  const first = targetOf(state, head);
  if (!format.checks_back_links || !blockAt(state, first)) return false;
  return Boolean(blockAt(state, targetOf(state, linkWord(first, PREV)))?.isFree);
}

const listsOf = remembered(state => {
  const members = new Map(),
    present = hasLists ? headsIn(state) : [];
  const order = [
    ...present.filter(head => !isInMiddle(state, head)),
    ...present.filter(head => isInMiddle(state, head))
  ];
  const lists = order.map(head => followList(state, head, members));
  return {lists: lists.sort((a, b) => a.head.at - b.head.at), members};
});
