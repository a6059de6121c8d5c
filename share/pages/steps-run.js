// ---- The run: the driver's records, made into steps.
//
// Each step has a state, which is all that a view of the heap may depend on: a time, the heap's
// size, the live payloads, the op, and whether that op is over ("settled").

const steps = [],
  ops = [];
const writtenWords = new Map(); // every word that the allocator ever writes, by its place and size
const reading = {state: null, stack: [], details: [], line: 0};

function setState(difference) {
  reading.state = {...reading.state, time: changes.length, ...difference};
}

// The change belongs to the next step.
function change(place, content, record) {
  const made = addChange({at: place.at, size: place.size, ...content, step: steps.length, record});
  setState({});
  made.state = reading.state;
  reading.state.op.changes.push(made);
  return made;
}

// The reads and the folded calls of a line go with that line's next step.
function addStep(record, more) {
  if (record.hidden) return;
  reading.line = ["op", "end"].includes(record.kind) ? 0 : record.line || reading.line;
  steps.push({
    ...record,
    index: steps.length,
    line: reading.line,
    state: reading.state,
    stack: reading.stack,
    details: reading.details,
    ...more
  });
  reading.details = [];
}

// If that line has no more steps, they are a step of their own.
function endDetails(nextLine) {
  const last = reading.details[reading.details.length - 1];
  if (last && last.line !== nextLine)
    addStep({kind: "details", event: last.event, line: last.line});
}

// Code outside the file, and a checker that passes, may write without being recorded.
function noteSurprise(record, seen) {
  const {value} = contentOf(record, reading.state.time);
  if (record.hidden || value === undefined || value === seen) return;
  const word = {
    kind: "surprise",
    event: record.event - 1,
    line: record.line,
    at: record.at,
    size: record.size
  };
  addStep(word, {change: change(word, {kind: "value", value: seen}, word), state: reading.state});
}

function readOp(record) {
  const op = {...record, changes: []};
  ops.push(op);
  reading.stack = [];
  setState({op, isSettled: true});
  if (record.id === undefined) {
    // mm_init, which begins with an empty heap
    const kind = data.keeps_old_bytes ? "from the first run" : "unset";
    if (reading.state.size) change({at: 0, size: reading.state.size}, {kind});
    setState({size: 0, payloads: []});
  }
  op.before = reading.state;
  setState({isSettled: false});
  op.firstStep = record.hidden ? undefined : steps.length;
  addStep(record);
}

// A realloc that is refused keeps its old payload.
function readEnd(record) {
  const {op, payloads} = reading.state;
  const kept = payloads.filter(payload => payload.id !== op.id || (op.size && record.is_null));
  if (op.size && record.at !== undefined) {
    op.payload = {at: record.at, size: op.size, id: op.id};
    kept.push(op.payload);
    if (record.is_filled) change(op.payload, {kind: "user data"}, record);
  }
  setState({payloads: kept.sort((a, b) => a.at - b.at), isSettled: true});
  addStep(record);
}

function readWrite(record) {
  if (record.at === undefined) return addStep(record);
  noteSurprise(record, BigInt(record.old));
  writtenWords.set(`${record.at} ${record.size}`, {at: record.at, size: record.size});
  addStep(record, {change: change(record, {kind: "value", value: BigInt(record.value)}, record)});
}

function readCopy(record) {
  if (record.at === undefined || !record.size) return addStep(record);
  const content =
    record.from !== undefined
      ? {kind: "copy", from: record.from}
      : record.byte !== undefined
        ? {kind: "fill", value: BigInt(record.byte)}
        : {kind: "not recorded"};
  addStep(record, {change: change(record, content, record)});
}

// A call's step is at the line that makes it. The driver's own call has none, so it is at the
// function.
function readCall(record) {
  const call = {
    text: record.text,
    calledAt: record.line,
    step: record.hidden ? undefined : steps.length
  };
  for (const pointer of record.pointers) pointer.name += ` in ${record.text.split("(")[0]}`;
  if (record.line) addStep(record);
  reading.stack = [...reading.stack, call];
  if (!record.line) addStep({...record, line: record.entry}, {isFromDriver: true});
}

function readLeave(record) {
  const call = reading.stack[reading.stack.length - 1];
  reading.stack = reading.stack.slice(0, -1);
  if (record.line) addStep(record, {text: call.text});
}

function readDetail(record) {
  if (record.kind === "read") noteSurprise(record, BigInt(record.value));
  reading.details.push({...record, state: reading.state});
}

// The word that an address may have come from is the last in this op that was read with nearly that
// value.
function readAttempt(record) {
  const isNear = ({value}) =>
    value && value !== "0" && Math.abs(Number(BigInt(record.address) - BigInt(value))) <= 64;
  const ofOp = steps
    .filter(step => step.state.op === reading.state.op)
    .flatMap(step => step.details);
  addStep(record, {
    source: record.has_crashed ? [...ofOp, ...reading.details].findLast(isNear) : undefined
  });
}

function readSbrk(record) {
  setState({size: record.size});
  addStep(record);
}

function readStart() {
  const payloads = data.payloads
    .map(([at, size, id]) => ({at, size, id}))
    .sort((a, b) => a.at - b.at);
  if (data.heap_size) addChange({at: 0, size: data.heap_size, kind: "not recorded"});
  for (const {at, size} of payloads) addChange({at, size, kind: "user data"});
  for (const [at, size, value] of data.words) {
    if (contentOf({at, size}, changes.length).lack === "user data") continue;
    addChange(value ? {at, size, kind: "value", value: BigInt(value)} : {at, size, kind: "unset"});
  }
  for (const {at, size, bytes} of data.globals) {
    addChange({at, size, kind: "fill", value: 0n});
    bytes.forEach((byte, i) =>
      addChange({at: at + i, size: 1, kind: "value", value: BigInt(byte)})
    );
  }
  setState({size: data.heap_size, payloads});
}

function readRecords() {
  const readers = {
    op: readOp,
    end: readEnd,
    write: readWrite,
    copy: readCopy,
    call: readCall,
    leave: readLeave,
    read: readDetail,
    detail: readDetail,
    sbrk: readSbrk,
    attempt: readAttempt
  };
  for (const record of data.records) {
    endDetails(record.kind === "leave" || record.hidden ? -1 : record.line);
    (readers[record.kind] || addStep)(record);
    reading.state.op.after = reading.state;
  }
  const last = data.records[data.records.length - 1];
  if (fault && fault.ending && last.kind !== "attempt")
    addStep({kind: "stop", event: last.event, line: 0});
  endDetails(-1);
}

readStart();
readRecords();
const faultStep =
  fault && (steps.find(step => step.event >= fault.event) || steps[steps.length - 1]);
