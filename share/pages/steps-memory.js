// ---- Memory: every change to the heap and the globals, in order.
//
// A place is an offset from the heap's start, and a time is the number of changes that have been
// made. A change puts one of these in a range of bytes: a "value", a "fill" of one byte, a "copy"
// of another range, or bytes whose values are not kept: "user data", "unset", "not recorded" or
// "from the first run".

const data = JSON.parse(byId("data").textContent),
  format = data.format,
  fault = data.fault;
const BUCKET = 64,
  LONG = 1024;
const changes = [],
  longChanges = [],
  shortChanges = new Map(); // the last by their buckets

const overlaps = (a, b) => a.at < b.at + b.size && b.at < a.at + a.size;
const contains = (outer, inner) =>
  outer.at <= inner.at && inner.at + inner.size <= outer.at + outer.size;

function bucketsOf({at, size}) {
  const first = Math.floor(at / BUCKET),
    last = Math.floor((at + size - 1) / BUCKET);
  return Array.from({length: last - first + 1}, (_, i) => first + i);
}

function addChange(change) {
  change.time = changes.push(change);
  if (change.size > LONG) longChanges.push(change);
  for (const bucket of change.size > LONG ? [] : bucketsOf(change)) {
    if (!shortChanges.has(bucket)) shortChanges.set(bucket, []);
    shortChanges.get(bucket).push(change);
  }
  return change;
}

// The last change to any byte of a word by some time, or undefined.
function latestChange(word, time) {
  let latest;
  for (const list of [
    ...bucketsOf(word).map(bucket => shortChanges.get(bucket) || []),
    longChanges
  ]) {
    for (let i = list.length - 1; i >= 0 && list[i].time > (latest ? latest.time : 0); i--)
      if (list[i].time <= time && overlaps(list[i], word)) latest = list[i];
  }
  return latest;
}

// What a word holds: {value}, or else {lack}, which says what it has in the place of a value.
function contentOf(word, time) {
  const change = latestChange(word, time);
  if (!change) return {lack: "unset"};
  if (!contains(change, word)) return contentByBytes(word, time);
  const within = word.at - change.at,
    bits = 8 * word.size;
  switch (change.kind) {
    case "value":
      return {value: BigInt.asUintN(bits, change.value >> BigInt(8 * within))};
    case "fill":
      return {value: BigInt.asUintN(bits, change.value * 0x0101010101010101n)};
    case "copy":
      return contentOf({at: change.from + within, size: word.size}, change.time - 1);
    default:
      return {lack: change.kind};
  }
}

function contentByBytes({at, size}, time) {
  const bytes = Array.from({length: size}, (_, i) => contentOf({at: at + i, size: 1}, time));
  const lacking = bytes.find(byte => byte.lack);
  if (lacking) return {lack: (bytes.some(byte => !byte.lack) ? "partly " : "") + lacking.lack};
  return {value: bytes.reduceRight((value, byte) => (value << 8n) | byte.value, 0n)};
}

// The place that an address leads to, and the global that holds a place.
const offsetOf = address =>
  Number(BigInt.asIntN(8 * data.pointer_size, address - BigInt(data.base)));
const globalAt = at => data.globals.find(global => contains(global, {at, size: 1}));
