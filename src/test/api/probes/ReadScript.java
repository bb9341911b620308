package io.github.slub4j.fuzz;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;

/** Prints what {@link ScriptFile} reads from a file, without the help of the script's writer. */
final class ReadScript {
  private ReadScript() {}

  public static void main(String[] arguments) throws IOException {
    Script script = ScriptFile.parse(arguments[0], Files.readAllBytes(Path.of(arguments[0])));
    for (String text : script.optionTexts()) {
      byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
      System.out.println("options " + HexFormat.of().formatHex(bytes));
    }
    for (Operation operation : script.operations()) {
      StringBuilder line = new StringBuilder(operation.verb().word());
      operation.arguments().forEach((name, value) -> line.append(" " + name + "=" + value));
      System.out.println(line);
    }
  }
}
