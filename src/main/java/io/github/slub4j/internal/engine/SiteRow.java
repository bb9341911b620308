package io.github.slub4j.internal.engine;

import io.github.slub4j.internal.report.Sites;

/**
 * The objects of one cache that came from one site.
 *
 * @param group the cache's, or 0 for large blocks
 * @param site from {@link Sites#capture}, or {@link Sites#UNKNOWN}
 * @param objects those that are live, like the bytes
 * @param samples the live ones, behind an estimate
 * @param ageNanos of the oldest object that is tracked, or 0
 * @param allocatedObjects by the samples, with the freed ones; like the last
 */
public record SiteRow(
    String cache,
    long group,
    int site,
    long objects,
    long bytes,
    boolean estimated,
    long samples,
    long ageNanos,
    long allocatedObjects,
    long allocatedBytes) {}
