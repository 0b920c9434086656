/** An embedded server that was given no `dir` has '' for it, and touches no file. */
export const NO_DIRECTORY = "This server keeps no files, since it was given no 'dir'";
