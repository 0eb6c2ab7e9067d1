const SMALLEST_TILE = { width: 210, height: 165 };
const IDEAL_ASPECT = 1.45;
const SCROLLING_TILE = { width: 250, height: 200 };

/** The grid that gives every bed the largest tile on this screen. If they cannot all fit, it scrolls. */
export function fitTiles(count: number, width: number, height: number): { columns: number; rowHeight: number } {
  const grids = Array.from({ length: count }, (_, place) => {
    const columns = place + 1;
    const tileWidth = width / columns;
    const rowHeight = Math.min(height / Math.ceil(count / columns), tileWidth);
    return { columns, tileWidth, rowHeight, size: Math.min(tileWidth / IDEAL_ASPECT, rowHeight) };
  });
  const fitting = grids.filter(
    (grid) => grid.tileWidth >= SMALLEST_TILE.width && grid.rowHeight >= SMALLEST_TILE.height,
  );
  const [best] = fitting.toSorted((a, b) => b.size - a.size);
  return (
    best ?? {
      columns: Math.max(1, Math.floor(width / SCROLLING_TILE.width)),
      rowHeight: SCROLLING_TILE.height,
    }
  );
}
