package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Sites;

/**
 * The live objects of one cache that came from one site. The site is from {@link Sites#capture}, or
 * {@link Sites#UNKNOWN}.
 */
public record SiteRow(String cache, int site, long objects, long bytes, boolean estimated) {}
