package io.github.slub4j.docs;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A fenced block of a Markdown page, with what the comments above it say (see CONTRIBUTING.md). */
record Snippet(int line, String language, String code, String given, int jdk, boolean run) {
  private static final Pattern FENCE = Pattern.compile("\\s*(```+)\\s*([\\w+-]*).*");
  private static final Pattern NOTE =
      Pattern.compile("\\s*<!--\\s*(given|jdk|run)\\b:?\\s*(.*?)\\s*-->\\s*");

  Snippet running() {
    return new Snippet(line, language, code, given, jdk, true);
  }

  static List<Snippet> parse(List<String> page) {
    List<Snippet> snippets = new ArrayList<>();
    String given = "";
    int jdk = 17;
    boolean run = false;
    int next = 0;
    while (next < page.size()) {
      String text = page.get(next++);
      Matcher note = NOTE.matcher(text);
      Matcher fence = FENCE.matcher(text);
      if (note.matches()) {
        switch (note.group(1)) {
          case "given" -> given += note.group(2) + "\n";
          case "jdk" -> jdk = Integer.parseInt(note.group(2));
          default -> run = true;
        }
      } else if (fence.matches()) {
        int end = closingFence(page, next, fence.group(1));
        String code = String.join("\n", page.subList(next, end)) + "\n";
        snippets.add(new Snippet(next, fence.group(2), code, given, jdk, run));
        next = end + 1;
        given = "";
        jdk = 17;
        run = false;
      }
    }
    return snippets;
  }

  private static int closingFence(List<String> page, int from, String fence) {
    for (int i = from; i < page.size(); i++) {
      if (page.get(i).strip().equals(fence)) {
        return i;
      }
    }
    throw new AssertionError("The block at line " + from + " is never closed.");
  }
}
