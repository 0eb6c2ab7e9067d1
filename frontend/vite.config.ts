import { defineConfig } from "vite";

export default defineConfig({
  base: "./",
  build: { outDir: "../service/dashboard", emptyOutDir: true },
  server: { proxy: { "/api": { target: "http://127.0.0.1:8321", ws: true } } },
});
