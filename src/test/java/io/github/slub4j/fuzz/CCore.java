package io.github.slub4j.fuzz;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.StringJoiner;

/** The C core, in a process of its own so that a crash is a finding like any other. */
final class CCore implements AutoCloseable {
  private static final String DONE = "done";

  private final Path program;
  private Process process;
  private BufferedReader replies;

  /** The program is {@code slub_replay}. */
  CCore(Path program) {
    this.program = program;
  }

  /** Returns null if the C core gives the transcript's answers; else what it had to say. */
  String follow(Transcript transcript) {
    try {
      if (process == null) {
        ProcessBuilder builder = new ProcessBuilder(program.toString(), "follow", "/dev/stdin");
        process = builder.redirectErrorStream(true).start();
        replies = process.inputReader(StandardCharsets.UTF_8);
      }
      send(transcript + DONE + "\n");
      StringJoiner said = new StringJoiner("\n");
      for (String line = replies.readLine(); line != null; line = replies.readLine()) {
        if (line.equals(DONE)) {
          return null;
        }
        said.add(line);
      }
      int status = process.onExit().join().exitValue();
      close();
      return said.add("The C process ended with status " + status + ".").toString();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void send(String text) {
    try {
      process.getOutputStream().write(text.getBytes(StandardCharsets.UTF_8));
      process.getOutputStream().flush();
    } catch (IOException ended) {
      // It has stopped reading, and its output says why.
    }
  }

  @Override
  public void close() {
    if (process != null) {
      process.destroyForcibly();
      process = null;
    }
  }
}
