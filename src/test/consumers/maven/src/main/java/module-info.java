/** Uses slub4j as a named module. */
module consumer {
  requires io.github.slub4j;
}
