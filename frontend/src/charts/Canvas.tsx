import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { theme } from "../shell/preferences";

export interface Surface {
  context: CanvasRenderingContext2D;
  width: number;
  height: number;
  /** A colour of the theme, such as `ink` for `--ink`. */
  colour: (name: string) => string;
}

/** The size of an element in CSS pixels, kept up to date. */
export function useSize<Element extends HTMLElement>() {
  const ref = useRef<Element>(null);
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (entry) setSize({ width: entry.contentRect.width, height: entry.contentRect.height });
    });
    if (ref.current) observer.observe(ref.current);
    return () => observer.disconnect();
  }, []);
  return { ref, ...size };
}

interface CanvasProps {
  label: string;
  paint: (surface: Surface) => void;
  /** It is painted again only when one of these changes. */
  inputs: unknown[];
}

/** Fills its parent, sharply at any pixel density. */
export function Canvas({ label, paint, inputs }: CanvasProps) {
  const { ref, width, height } = useSize<HTMLCanvasElement>();
  useLayoutEffect(() => {
    const canvas = ref.current;
    const context = canvas?.getContext("2d");
    if (!canvas || !context || !width || !height) return;
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    const style = getComputedStyle(canvas);
    context.font = `11px ${style.fontFamily}`;
    paint({ context, width, height, colour: (name) => style.getPropertyValue(`--${name}`) });
  }, [width, height, theme.value, ...inputs]);
  return <canvas ref={ref} role="img" aria-label={label} />;
}
