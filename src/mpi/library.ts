// Finds the system's MPI library, and binds it through koffi.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";
import { InputError } from "../base/errors.js";
import { ADDRESSES, FUNCTIONS, HANDLE_TYPE, HANDLES, INTEGERS } from "./abi.js";
import type { Environment, Family, Launch } from "./launch.js";

export type Handle = number | bigint;
type Argument = Handle | ArrayBufferView | null;
type Functions = Record<keyof typeof FUNCTIONS, (...args: Argument[]) => number>;

/** MPI under its C names. A call that fails ends the job, through MPI's default error handler. */
export interface Mpi
  extends
    Functions,
    Record<keyof typeof HANDLES, Handle>,
    Record<keyof typeof INTEGERS, number>,
    Record<keyof typeof ADDRESSES, bigint> {
  readonly file: string;
  readonly family: Family;
  /** Room for handles that calls write. */
  handles(count: number): Int32Array | BigUint64Array;
}

/** What we use of koffi, whose own types are absent where it is not installed. */
interface SharedLibrary {
  func(name: string, result: string, parameters: string[]): (...args: Argument[]) => number;
  symbol(name: string): bigint;
  unload(): void;
}
interface Koffi {
  load(file: string, options: { global: boolean }): SharedLibrary;
  sizeof(type: string): number;
}

const FILES: Readonly<Record<Family, readonly string[]>> =
  process.platform === "darwin"
    ? { openmpi: ["libmpi.40.dylib", "libmpi.dylib"], mpich: ["libmpi.12.dylib", "libmpi.dylib"] }
    : {
        openmpi: ["libmpi.so.40", "libmpi.so"],
        mpich: ["libmpi.so.12", "libmpich.so.12", "libmpi_cray.so.12", "libmpi.so"],
      };
const MPICH_RELATIVES = /MPICH|MVAPICH|Intel\(R\) MPI|ParaStation/i;

/** First the installation whose mpiexec is on the path, which the dynamic loader may not know; then the loader's. */
export function candidateFiles(families: readonly Family[], env: Environment): string[] {
  if (env.FCC_MPI_LIBRARY) return [env.FCC_MPI_LIBRARY];
  const names = [...new Set(families.flatMap((family) => FILES[family]))];
  const bin = env.PATH?.split(delimiter).find((folder) => folder && existsSync(join(folder, "mpiexec")));
  const beside = bin ? ["lib", "lib64"].flatMap((lib) => names.map((name) => join(bin, "..", lib, name))) : [];
  return [...beside.filter((path) => existsSync(path)), ...names];
}

function exports(library: SharedLibrary, symbol: string): boolean {
  try {
    return Boolean(library.symbol(symbol));
  } catch {
    return false;
  }
}

function familyOf(library: SharedLibrary): Family | undefined {
  if (exports(library, HANDLES.MPI_COMM_WORLD.openmpi)) return "openmpi";
  if (!exports(library, "MPI_Get_library_version")) return undefined;
  const version = Buffer.alloc(INTEGERS.MPI_MAX_LIBRARY_VERSION_STRING.mpich);
  library.func("MPI_Get_library_version", "int", ["void *", "void *"])(version, new Int32Array(1));
  return MPICH_RELATIVES.test(version.toString("latin1")) ? "mpich" : undefined;
}

function mapValues<Name extends string, From, To>(
  table: Readonly<Record<Name, From>>,
  convert: (value: From, name: string) => To,
): Record<Name, To> {
  const entries = Object.entries<From>(table).map(([name, value]) => [name, convert(value, name)]);
  return Object.fromEntries(entries);
}

function bind(koffi: Koffi, library: SharedLibrary, file: string, family: Family): Mpi {
  const passedAs = (type: string): string =>
    type.endsWith("*") ? "void *" : type === "int" ? type : HANDLE_TYPE[family];
  const wide = koffi.sizeof(HANDLE_TYPE[family]) === 8;
  return {
    ...{ file, family },
    ...mapValues(FUNCTIONS, (types: readonly string[], name) => library.func(name, "int", types.map(passedAs))),
    ...mapValues(HANDLES, ({ openmpi, mpich }): Handle => (family === "mpich" ? mpich : library.symbol(openmpi))),
    ...mapValues(INTEGERS, (values): number => values[family]),
    ...mapValues(ADDRESSES, (values) => BigInt.asUintN(8 * koffi.sizeof("void *"), BigInt(values[family]))),
    handles: (count) => new (wide ? BigUint64Array : Int32Array)(new ArrayBuffer(count * (wide ? 8 : 4))),
  };
}

const firstLine = (error: unknown): string => (error as Error).message.split("\n")[0];

function loadKoffi(): Koffi {
  try {
    return createRequire(import.meta.url)("koffi") as Koffi;
  } catch (error) {
    const message = `running under MPI needs the optional package koffi, which did not load: ${firstLine(error)}`;
    throw new InputError([{ message, help: "install fcc again without --omit=optional" }]);
  }
}

export function loadMpi({ launcher, families }: Pick<Launch, "launcher" | "families">, env: Environment): Mpi {
  const koffi = loadKoffi();
  // UCX would patch brk and mmap as it starts, which is unsafe while V8's threads allocate.
  process.env.UCX_MEM_EVENTS ??= "no";
  const faults: string[] = [];
  for (const file of candidateFiles(families, env)) {
    try {
      // Open MPI's plug-ins look for its symbols among the global ones.
      const library = koffi.load(file, { global: true });
      const family = familyOf(library);
      if (family && (env.FCC_MPI_LIBRARY || families.includes(family))) return bind(koffi, library, file, family);
      library.unload();
      faults.push(`${file}: ${family ? "it belongs to another MPI" : "it is neither Open MPI nor of the MPICH ABI"}`);
    } catch (error) {
      const cause = firstLine(error).replace(/^Failed to load shared library: /, "");
      faults.push(cause.startsWith(file) ? cause : `${file}: ${cause}`);
    }
  }
  throw new InputError([
    {
      message: [`${launcher} started several ranks, but there is no usable MPI library`, ...faults].join("\n    "),
      help: "set FCC_MPI_LIBRARY to the path of the launcher's own libmpi",
    },
  ]);
}
