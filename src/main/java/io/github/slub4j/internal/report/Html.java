package io.github.slub4j.internal.report;

import java.util.Locale;

/** A page being written. Only {@link #text} may take what a user wrote. */
public final class Html {
  private final StringBuilder page = new StringBuilder();

  /** Adds markup, with numbers and the library's own words formatted into it. */
  @SuppressWarnings("AnnotateFormatMethod") // That annotation would be a dependency.
  public Html add(String markup, Object... values) {
    page.append(values.length == 0 ? markup : String.format(Locale.ROOT, markup, values));
    return this;
  }

  /** Adds any text as ASCII. Characters that would hide or reorder others are spelled out. */
  public Html text(String text) {
    text.codePoints().forEach(this::character);
    return this;
  }

  /** Opens a table. A heading that ends in a space is that of a column of words or bars. */
  public Html table(String... headings) {
    add("<div class=\"scroll\"><table>\n<tr>");
    for (String heading : headings) {
      add(heading.endsWith(" ") ? "<th class=\"words\">%s</th>" : "<th>%s</th>", heading.strip());
    }
    return add("</tr>\n");
  }

  public Html endTable() {
    return add("</table></div>\n");
  }

  /** Opens a row with its name. */
  public Html row(String name) {
    return add("<tr><td class=\"name\"><bdi>").text(name).add("</bdi></td>");
  }

  /** Ends a row with these figures. */
  public Html cells(String... figures) {
    for (String figure : figures) {
      add("<td>%s</td>", figure);
    }
    return add("</tr>\n");
  }

  /** A bar of parts side by side, as wide as its cell when they add up to {@code whole}. */
  public Html bar(long whole, String[] kinds, long... parts) {
    add("<td class=\"plot\"><div class=\"bar\">");
    for (int i = 0; i < parts.length; i++) {
      if (parts[i] > 0) {
        double width = 100.0 * parts[i] / Math.max(whole, parts[i]);
        add("<i class=\"%s\" title=\"%1$s\" style=\"width:%.2f%%\"></i>", kinds[i], width);
      }
    }
    return add("</div></td>");
  }

  /** What the colours of the bars mean. */
  public Html legend(String[] kinds, String... meanings) {
    add("<p class=\"legend\">");
    for (int i = 0; i < kinds.length; i++) {
      add("<span><i class=\"%s\"></i><b>%1$s</b> %s</span> ", kinds[i], meanings[i]);
    }
    return add("</p>\n");
  }

  private void character(int c) {
    int type = Character.getType(c);
    if (type == Character.CONTROL || type == Character.FORMAT || type == Character.SURROGATE) {
      add(c <= 0xff ? "\\x%02x" : "\\u{%x}", c);
    } else if (c > '~' || "<>&\"'".indexOf(c) >= 0) {
      page.append("&#").append(c).append(';');
    } else {
      page.append((char) c);
    }
  }

  @Override
  public String toString() {
    return page.toString();
  }
}
