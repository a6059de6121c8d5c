// ---- The data. A view is the ops after `first` up to `last`, and the addresses `low` to `high`.
// A source gives a view's columns, for a map of some size, and says what lies at an address in one.

const data = JSON.parse(byId("data").textContent);
const CLASSES = [
  "1–16 B",
  "17–64 B",
  "65–256 B",
  "257 B–1 KiB",
  "1–4 KiB",
  "4–16 KiB",
  "over 16 KiB"
];
const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

const classOf = size => clamp(Math.ceil(Math.log2(size) / 2) - 2, 0, CLASSES.length - 1);

function bytes(n) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(n, 1)) / 10));
  return (
    +(n / 1024 ** power).toFixed(power ? 1 : 0) + " " + ["B", "KiB", "MiB", "GiB", "TiB"][power]
  );
}

// Whether a view is so close that headers can be told apart.
const showsHeaders = (picture, view, map) =>
  picture.header > 0 && (view.high - view.low) / map.height <= 16 * picture.header;

// A long trace comes as a grid, which a zoom can only magnify.
function gridSource(picture) {
  const {columns, rows, levels, row_bytes, ops} = picture,
    cells = [];
  for (const [, letter, digits] of picture.cells.matchAll(/(\D)(\d*)/g))
    for (let i = +digits || 1; i--;) cells.push(LETTERS.indexOf(letter) - 1);
  const cellAt = (x, row) => cells[row * columns + x];
  return {
    columns: () =>
      picture.moments.map((op, x) => ({
        x,
        op,
        from: (x * ops) / columns,
        to: ((x + 1) * ops) / columns,
        live: picture.live[x],
        heap: picture.heap[x],
        parts: Array.from({length: rows}, (_, row) => ({
          low: row * row_bytes,
          high: (row + 1) * row_bytes,
          kind: Math.floor(cellAt(x, row) / levels),
          fill: ((cellAt(x, row) % levels) + 1) / levels
        })).filter(part => part.kind >= 0)
      })),
    describe(column, address) {
      const row = Math.floor(address / row_bytes),
        cell = cellAt(column.x, row);
      const range = `the ${bytes(row_bytes)} from ${count(row * row_bytes)} on`;
      if (!(cell >= 0)) return `${range} hold next to no payload`;
      return (
        `${range} are about ${Math.round((100 * ((cell % levels) + 1)) / levels)}% payload, ` +
        `mostly in blocks of ${CLASSES[Math.floor(cell / levels)]}`
      );
    }
  };
}

function unpackBlocks(numbers) {
  const blocks = [];
  for (let i = 0, from = 0, offset = 0, id = 0, heap = 0; i < numbers.length; i += 6) {
    from += numbers[i];
    offset += numbers[i + 2];
    id += numbers[i + 4];
    heap += numbers[i + 5];
    blocks.push({
      from,
      until: numbers[i + 1] ? from + numbers[i + 1] : Infinity,
      offset,
      size: numbers[i + 3],
      id,
      heap
    });
  }
  return blocks;
}

// The blocks with no payload. One may be marked used, as it is if it has leaked.
function unpackFree(numbers) {
  const blocks = [];
  for (let i = 0, from = 0, start = 0; i < numbers.length; i += 5) {
    from += numbers[i];
    start += numbers[i + 2];
    blocks.push({
      from,
      until: numbers[i + 1] ? from + numbers[i + 1] : Infinity,
      start,
      size: numbers[i + 3],
      isUsed: Boolean(numbers[i + 4])
    });
  }
  return blocks;
}

// What some blocks put in each row of a view.
function partsOf(blocks, view, rows) {
  const step = Math.max(1, (view.high - view.low) / rows),
    sums = [];
  for (const {offset, size} of blocks) {
    const kind = classOf(size),
      end = Math.min(offset + size, view.high);
    for (
      let row = Math.max(0, Math.floor((offset - view.low) / step));
      view.low + row * step < end;
      row++
    ) {
      const low = view.low + row * step;
      (sums[row] = sums[row] || CLASSES.map(() => 0))[kind] +=
        Math.min(end, low + step) - Math.max(offset, low);
    }
  }
  return sums.flatMap((sum, row) => ({
    low: view.low + row * step,
    high: view.low + (row + 1) * step,
    kind: sum.indexOf(Math.max(...sum)),
    fill: sum.reduce((a, b) => a + b) / step
  }));
}

// Gives the blocks in a view that there are after an op. The ops must be asked for in order.
function sweep(blocks, view, startOf) {
  const waiting = blocks.filter(
    block =>
      block.until > view.first &&
      startOf(block) < view.high &&
      startOf(block) + block.size > view.low
  );
  let present = [],
    next = 0;
  return op => {
    while (next < waiting.length && waiting[next].from <= op) present.push(waiting[next++]);
    return (present = present.filter(block => block.until > op));
  };
}

function holeText({start, size, isUsed}, isInHeader) {
  const place = `of ${count(size)} bytes at ${count(start)}`;
  return (
    (isInHeader ? "the header of " : "") +
    (isUsed ? `a block ${place} that is marked used, but has no payload` : `a free block ${place}`)
  );
}

// A shorter one comes block by block, so that a zoom shows more.
function blockSource(picture) {
  const blocks = unpackBlocks(picture.blocks),
    live = new Array(picture.ops + 1).fill(0);
  for (const {from, until, size} of blocks) {
    live[from] += size;
    if (until <= picture.ops) live[until] -= size;
  }
  live.forEach((change, op) => {
    live[op] = change + (live[op - 1] || 0);
  });
  const heap = [];
  for (const block of blocks) heap[block.from] = block.heap;
  for (let op = 0; op <= picture.ops; op++) heap[op] = heap[op] || heap[op - 1] || 0;
  const liveAt = op => blocks.filter(block => block.from <= op && op < block.until);
  const free = unpackFree(picture.free || []),
    header = picture.header || 0;
  const freeAt = op => free.filter(block => block.from <= op && op < block.until);

  // The free blocks and the headers in a view. A header is at least half a pixel high.
  function detailsOf(payloads, holes, view, map) {
    const height = Math.max(header, (view.high - view.low) / map.height / 2);
    const starts = [
      ...holes.map(block => block.start),
      ...payloads.map(block => block.offset - header)
    ];
    return [
      ...holes.map(({start, size, isUsed}) => ({
        low: start,
        high: start + size,
        colour: isUsed ? "idle" : "free"
      })),
      ...starts.map(low => ({low, high: low + height, colour: "ink"}))
    ].filter(part => part.high > view.low && part.low < view.high);
  }

  return {
    columns(view, map) {
      const span = view.last - view.first,
        columns = Math.min(span, Math.floor(map.width / 2));
      const payloadsAt = sweep(blocks, {...view, high: view.high + header}, block => block.offset);
      const holesAt = showsHeaders(picture, view, map) && sweep(free, view, block => block.start);
      return Array.from({length: columns}, (_, x) => {
        const from = view.first + Math.floor((x * span) / columns),
          to = view.first + Math.floor(((x + 1) * span) / columns);
        let op = from + 1;
        for (let other = op; other <= to; other++) if (live[other] > live[op]) op = other;
        const payloads = payloadsAt(op);
        return {
          op,
          from,
          to,
          live: live[op],
          heap: heap[op],
          parts: partsOf(payloads, view, map.height),
          details: holesAt ? detailsOf(payloads, holesAt(op), view, map) : []
        };
      });
    },
    describe(column, address) {
      const now = liveAt(column.op).sort((a, b) => a.offset - b.offset),
        below = now.filter(block => block.offset <= address).pop();
      const start = below ? below.offset + below.size : 0,
        above = now.find(block => block.offset > address);
      if (address < start)
        return (
          `id ${below.id}, ${count(below.size)} bytes at ${count(below.offset)}, from op ${count(below.from)} ` +
          (below.until < Infinity ? `until op ${count(below.until)}` : "on")
        );
      const hole = freeAt(column.op).find(
        block => block.start <= address && address < block.start + block.size
      );
      if (hole) return holeText(hole, address < hole.start + header);
      if (above && address >= above.offset - header) return `the header of id ${above.id}`;
      const end = above ? above.offset : column.heap;
      return `no payload, for ${count(end - start)} bytes from ${count(start)} on`;
    }
  };
}

// Each trace that has a heap to show or a failure to report, with its allocator and its picture.
function readEntries() {
  const pictures = [...data.pictures];
  for (const picture of pictures.filter(Boolean))
    for (const series of [picture.moments, picture.live, picture.heap])
      for (let i = 1; i < series.length; i++) series[i] += series[i - 1];
  return [data.report, ...data.report.others]
    .flatMap(results => results.traces.map(trace => ({results, trace, picture: pictures.shift()})))
    .filter(({trace, picture}) => !trace.valid || (picture && trace.last_growth));
}
