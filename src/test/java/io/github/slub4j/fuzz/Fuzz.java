package io.github.slub4j.fuzz;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/**
 * The program behind {@code scripts/fuzz}. The property {@code fuzz.replay} names {@code
 * slub_replay}. A failing script is shrunk and written to the last argument.
 *
 * <pre>
 * seeds FIRST SCRIPTS SECONDS OUTPUT
 * heap|options JAZZER_INPUT OUTPUT
 * replay SCRIPT
 * </pre>
 */
public final class Fuzz {
  private static final int FAILED = 1;
  private static final int BAD_INPUT = 2;
  private static final int LARGEST_FILE = 4 << 20;

  private final CCore core;

  private Fuzz(CCore core) {
    this.core = core;
  }

  static CCore startCore() {
    return new CCore(Path.of(System.getProperty("fuzz.replay")));
  }

  public static void main(String[] arguments) throws IOException {
    int status;
    try (CCore core = startCore()) {
      status = new Fuzz(core).run(arguments);
    }
    System.exit(status);
  }

  private int run(String[] arguments) throws IOException {
    Path last = Path.of(arguments[arguments.length - 1]);
    return switch (arguments[0]) {
      case "seeds" ->
          seeds(
              Long.parseLong(arguments[1]),
              Long.parseLong(arguments[2]),
              Duration.ofSeconds(Long.parseLong(arguments[3])),
              last);
      case "heap" -> check(Script.ofBytes(Files.readAllBytes(Path.of(arguments[1]))), last);
      case "options" ->
          check(Script.ofOptionBytes(Files.readAllBytes(Path.of(arguments[1]))), last);
      case "replay" -> replay(last);
      default -> throw new IllegalArgumentException("No command is named " + arguments[0]);
    };
  }

  private int seeds(long first, long scripts, Duration time, Path output) throws IOException {
    Script failed = new Seeds(first, scripts, time).play();
    if (failed != null && check(failed, output) == 0) {
      Files.writeString(output, failed.toString());
      System.out.println("A script has failed once, and passes alone.");
    }
    return failed == null ? 0 : FAILED;
  }

  private int check(Script script, Path output) throws IOException {
    for (Trial trial : Trial.values()) {
      String failure = trial.run(script, core);
      if (failure != null) {
        Script shrunk = Shrinker.shrink(script, shorter -> trial.run(shorter, core) != null);
        Files.writeString(output, shrunk.toString());
        String again = trial.run(shrunk, core);
        System.out.println(trial.verdict + ":\n" + (again != null ? again : failure));
        return FAILED;
      }
    }
    return 0;
  }

  private int replay(Path file) {
    Script script;
    try (InputStream input = Files.newInputStream(file)) {
      byte[] bytes = input.readNBytes(LARGEST_FILE + 1);
      if (bytes.length > LARGEST_FILE) {
        throw new IllegalArgumentException(file + " is too large to be a script.");
      }
      script = ScriptFile.parse(file.toString(), bytes);
    } catch (IllegalArgumentException bad) {
      System.err.println(bad.getMessage());
      return BAD_INPUT;
    } catch (IOException unreadable) {
      System.err.println("Cannot read " + file + " (" + unreadable + "). Check the path.");
      return BAD_INPUT;
    }
    for (Trial trial : Trial.values()) {
      String failure = trial.run(script, core);
      if (failure != null) {
        System.out.println(trial.verdict + ":\n" + failure);
        return FAILED;
      }
    }
    System.out.printf(
        "The script passes on both engines: %d operations, %d option texts.%n",
        script.operations().size(), script.optionTexts().size());
    return 0;
  }
}
