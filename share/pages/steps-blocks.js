// ---- Blocks: what the words of a state say, if they are read by the block format.

// Keeps the latest results of a function of a state.
function remembered(compute) {
  const results = new Map();
  return state => {
    const result = results.has(state) ? results.get(state) : compute(state);
    results.delete(state);
    results.set(state, result);
    if (results.size > 100) results.delete(results.keys().next().value);
    return result;
  };
}

const headerOf = start => ({at: start + format.size_at, size: format.width});
const linkOf = (start, index) => ({
  at: start + format.links[index].at,
  size: format.links[index].width
});
const endOf = state => Math.max(format.first, state.size - format.tail);
const isInSizeWord = flag => flag.mask && contains(headerOf(0), {at: flag.at, size: 1});

function sizeInTag(value) {
  const bytes = Number((value & BigInt(format.mask)) << BigInt(format.shift)) + format.extra;
  return Math.ceil(bytes / format.rounding) * format.rounding;
}

// Whether a flag says "used", by the byte that has it, by a tag's value, or by a block's header.
const byteSaysUsed = (flag, byte) => Boolean(byte & BigInt(flag.mask)) !== flag.means_free;
const tagSaysUsed = (flag, value) =>
  byteSaysUsed(flag, value >> BigInt(8 * (flag.at - format.size_at)));
function headerSaysUsed(flag, state, start) {
  const {value} = contentOf({at: start + flag.at, size: 1}, state.time);
  return value === undefined || byteSaysUsed(flag, value);
}

function footerOf({at, size, isUsed}) {
  const hasOne = isUsed ? format.used_have_footers : size > format.bare_size;
  return format.footer && hasOne && size > format.footer
    ? {at: at + size - format.footer, size: format.footer}
    : null;
}

// The last of some ranges, which are in order, to start at or before a place.
function lastFrom(ranges, at) {
  let low = 0,
    high = ranges.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ranges[middle].at <= at) low = middle + 1;
    else high = middle;
  }
  return ranges[low - 1];
}

function rangeAround(ranges, at) {
  const range = lastFrom(ranges, at);
  return range && at < range.at + range.size ? range : undefined;
}

function blockAt(state, start) {
  const block = rangeAround(blocksOf(state), start);
  return block && block.at === start && !block.isGap ? block : undefined;
}

// In the middle of a split, what lies where the next header will be may look like one.
function isHeaderCurrent(state, start) {
  if (state.isSettled || lastFrom(blocksOf(state.op.before), start)?.at === start) return true;
  const change = latestChange(headerOf(start), state.time);
  return Boolean(change) && change.time > state.op.before.time;
}

// The size of the block at a place, or 0 if no block there can have the size in its header.
function blockSizeAt(state, start) {
  const {value} = contentOf(headerOf(start), state.time);
  const size = value === undefined ? 0 : sizeInTag(value);
  const fits = size >= format.header && size <= endOf(state) - start && size % 4 === 0;
  return fits && isHeaderCurrent(state, start) ? size : 0;
}

// Where the headers lead to no block there is a gap, up to the next block that is known to start.
function gapSizeAt(state, start) {
  const starts = state.isSettled
    ? state.payloads.map(payload => payload.at - format.header)
    : blocksOf(state.op.before).map(block => block.at);
  return (
    Math.min(starts.find(at => at > start && blockSizeAt(state, at)) ?? Infinity, endOf(state)) -
    start
  );
}

// In address order. A payload belongs to the block in which it starts.
const blocksOf = remembered(state => {
  const blocks = [];
  for (
    let at = format.first;
    format.known && at < endOf(state);
    at += blocks[blocks.length - 1].size
  ) {
    const size = blockSizeAt(state, at);
    blocks.push({at, size: size || gapSizeAt(state, at), isGap: !size, payloads: []});
  }
  for (const payload of state.payloads) rangeAround(blocks, payload.at)?.payloads.push(payload);
  for (const block of blocks) {
    block.isUsed = format.used.mask
      ? headerSaysUsed(format.used, state, block.at)
      : block.payloads.length > 0;
    block.isFree = !block.isUsed && !block.isGap;
    block.hasLinks = block.isFree && block.size > format.bare_size;
  }
  return blocks;
});

// Whether free or realloc has been given this payload, and is still at work.
const isGivenBack = (state, payload) => !state.isSettled && payload.id === state.op.id;

// Such as a prologue, or a block that holds the heads. The allocator has kept it from before this
// op.
function isOwnBlock(state, block) {
  const before = blockAt(state.op.before, block.at);
  if (!block.isUsed || block.isGap || block.payloads.length) return false;
  return (
    block.at < format.first_given || Boolean(before && before.isUsed && !before.payloads.length)
  );
}

// The start of the block that a link's value leads to, or null.
function linkTarget(link, value, start) {
  if (value === 0n || BigInt.asIntN(8 * link.width, value) === -1n) return null;
  const target =
    value * BigInt(link.scale) + BigInt(link.bias) + BigInt(link.is_relative ? start : 0);
  return Number(BigInt.asIntN(8 * link.width, target));
}

// A head may be like a link, or a plain pointer to a block or to its payload.
function headTarget(state, value) {
  const link = format.links[0],
    pointer = offsetOf(value),
    asLink = linkTarget(link, value, 0);
  if (asLink === null) return null;
  const isLikeLink = !link.is_relative && value === BigInt.asUintN(8 * link.width, value);
  const targets = [...(isLikeLink ? [asLink] : []), pointer - format.header, pointer];
  return targets.find(at => blockAt(state, at)) ?? targets[0];
}
