// Prints the logical counts that Microsoft's resource estimator finds in each OpenQASM file, as one JSON list.
import { readFileSync } from "node:fs";
import { getCompiler, loadWasmModule } from "qsharp-lang";

const wasm = readFileSync(new URL("../lib/web/qsc_wasm_bg.wasm", import.meta.resolve("qsharp-lang")));
await loadWasmModule(wasm.buffer.slice(wasm.byteOffset, wasm.byteOffset + wasm.byteLength));
const compiler = await getCompiler();
const counts = [];
for (const path of process.argv.slice(2)) {
  const program = { sources: [[path, readFileSync(path, "utf8")]], languageFeatures: [], projectType: "openqasm", profile: "unrestricted" };
  counts.push(JSON.parse(await compiler.getEstimates(program, "", "[{}]"))[0].logicalCounts);
}
console.log(JSON.stringify(counts));
