/**
 * Defined in the library's build, which goes into web pages. It unpacks its WebAssembly as it loads, and drops the
 * code for several ranks, which only the command can reach. Test it in place, or bundlers cannot drop anything.
 */
declare const SMALL_BUILD: true | undefined;
