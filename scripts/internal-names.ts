// Finds the property names that never leave this package's own code. A user's minifier cannot know that, so the build
// shortens them: it takes 20 kB off what a web page loads.
import ts from "typescript";

/** What generated modules share with the runtime, beside the entries' exports. */
const MODULE_FORMAT = "src/kernels/layout.ts";
/** Generated modules are given these records as text. */
const BASES = "src/elements/bases.ts";
const ENTRIES = ["src/index.ts", "src/runtime.ts"];
/** Only what the runtime declares is worth shortening. */
const RUNTIME_FOLDERS = /(^|\/)src\/(analysis|backends|elements|linalg|machine|mesh|runtime)\//;
/** Interfaces whose keys others spell: commander makes those of the flags from their text, and koffi has its own. */
const FOREIGN = /Flags$|^Koffi$/;
/** These see an object's keys as text. */
const REFLECTING = /^(JSON\.stringify|Object\.(keys|entries))$/;

const isOurs = (node: ts.Node): boolean => !node.getSourceFile().fileName.includes("/node_modules/");

function isHidden(member: ts.Declaration): boolean {
  const isPrivate = (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private) !== 0;
  return isPrivate || ts.getJSDocTags(member).some(({ tagName }) => tagName.text === "internal");
}

function exportedTypes(program: ts.Program): Set<ts.Type> {
  const checker = program.getTypeChecker();
  const types = new Set<ts.Type>();
  for (const path of [...ENTRIES, MODULE_FORMAT, BASES]) {
    for (const symbol of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)!)!)) {
      const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      types.add(checker.getDeclaredTypeOfSymbol(target)).add(checker.getTypeOfSymbol(target));
    }
  }
  return types;
}

/** Adds every property that can be reached from these types. */
function addReachable(checker: ts.TypeChecker, types: Set<ts.Type>, kept: Set<string>): void {
  for (const type of types) {
    if (type.isUnionOrIntersection()) type.types.forEach((part) => types.add(part));
    if (!(type.flags & ts.TypeFlags.Object)) continue;
    if ((type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference)
      checker.getTypeArguments(type as ts.TypeReference).forEach((argument) => types.add(argument));
    checker.getIndexInfosOfType(type).forEach((index) => types.add(index.type));
    for (const call of type.getCallSignatures()) {
      types.add(call.getReturnType());
      call.parameters.forEach((parameter) => types.add(checker.getTypeOfSymbol(parameter)));
    }
    for (const property of type.getProperties()) {
      if (!property.declarations?.some((member) => isOurs(member) && !isHidden(member))) continue;
      kept.add(property.name);
      types.add(checker.getTypeOfSymbol(property));
    }
  }
}

/** Whether every type that has this property is declared here. An index signature, `any` or a module declares none. */
function isOwnProperty(type: ts.Type | undefined, name: string): boolean {
  const parts = type?.isUnion() ? type.types : type ? [type] : [];
  const declarations = parts.flatMap((part) => part.getProperty(name)?.declarations ?? []);
  return declarations.length > 0 && declarations.every(isOurs) && !(type!.symbol?.flags & ts.SymbolFlags.Module);
}

/** Each internal name, and its short one. `foreignCode` is that of packages in the same bundle, whose names must stay. */
export function shortNames(program: ts.Program, foreignCode: string): Record<string, string> {
  const checker = program.getTypeChecker();
  const declared = new Set<string>();
  const kept = new Set<string>(foreignCode.match(/(?<=\.)\w+/g));
  const exposed = exportedTypes(program);
  const uses = new Map<string, number>();

  const use = (owner: ts.Type | undefined, name: ts.Node): void => {
    const weight = RUNTIME_FOLDERS.test(name.getSourceFile().fileName) ? 1 : 0;
    uses.set(name.getText(), (uses.get(name.getText()) ?? 0) + weight);
    if (!isOwnProperty(owner && checker.getApparentType(owner), name.getText())) kept.add(name.getText());
  };
  const visit = (node: ts.Node): void => {
    const { parent } = node;
    if (ts.isClassElement(node) || ts.isTypeElement(node) || ts.isParameterPropertyDeclaration(node, parent)) {
      const inRuntime = RUNTIME_FOLDERS.test(node.getSourceFile().fileName);
      if (inRuntime && node.name && ts.isIdentifier(node.name)) declared.add(node.name.text);
    }
    if (ts.isInterfaceDeclaration(node) && FOREIGN.test(node.name.text)) exposed.add(checker.getTypeAtLocation(node));
    if (ts.isCallExpression(node) && REFLECTING.test(node.expression.getText()))
      exposed.add(checker.getTypeAtLocation(node.arguments[0]));
    if (ts.isPropertyAccessExpression(node)) {
      use(checker.getTypeAtLocation(node.expression).getNonNullableType(), node.name);
    } else if (ts.isBindingElement(node) && ts.isObjectBindingPattern(parent)) {
      use(checker.getTypeAtLocation(parent), node.propertyName ?? node.name);
    } else if (ts.isObjectLiteralElementLike(node) && node.name && ts.isObjectLiteralExpression(parent)) {
      const wanted = checker.getContextualType(parent)?.getNonNullableType();
      if (wanted) use(wanted, node.name);
    } else if (ts.isStringLiteralLike(node) && !ts.isLiteralTypeNode(parent)) {
      kept.add(node.text);
    }
    ts.forEachChild(node, visit);
  };
  program.getSourceFiles().filter(isOurs).forEach(visit);
  addReachable(checker, exposed, kept);
  const internal = [...declared].filter((name) => !kept.has(name)).sort();
  internal.sort((a, b) => (uses.get(b) ?? 0) - (uses.get(a) ?? 0));
  const free = candidates().filter(
    (name) => !(name in Math) && !kept.has(name) && !uses.has(name) && !declared.has(name),
  );
  if (free.length < internal.length) throw new Error("there are too few short names");
  return Object.fromEntries(internal.map((name, index) => [name, free[index]]));
}

const FIRST_CHARACTERS = [..."$_ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
const SECOND_CHARACTERS = [..."0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"];

/** Shortest first. No lower-case letter, so that none is a word. */
function candidates(): string[] {
  const pairs = SECOND_CHARACTERS.flatMap((second) => FIRST_CHARACTERS.map((first) => first + second));
  return [...FIRST_CHARACTERS, ...pairs];
}
