package io.github.slub4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Layouts agree with the C compiler, and bad declarations are explained. */
@AnyJdk
class RecordLayoutTest {
  private record Kind(Class<?> java, String c) {}

  private static final Kind REFERENCE = new Kind(long.class, "uint64_t");
  private static final List<Kind> KINDS =
      List.of(
          new Kind(boolean.class, "_Bool"),
          new Kind(byte.class, "int8_t"),
          new Kind(char.class, "uint16_t"),
          new Kind(short.class, "int16_t"),
          new Kind(int.class, "int32_t"),
          new Kind(long.class, "int64_t"),
          new Kind(float.class, "float"),
          new Kind(double.class, "double"),
          REFERENCE);

  @Test
  void randomLayoutsMatchTheCCompiler(@TempDir Path folder) throws IOException {
    assumeTrue(Jvm.run(new ProcessBuilder("cc", "--version")).status() == 0, "there is no cc");
    SplittableRandom random = new SplittableRandom(4);
    StringBuilder structs = new StringBuilder();
    StringBuilder prints = new StringBuilder();
    List<String> ours = new ArrayList<>();
    for (int i = 0; i < 300; i++) {
      String struct = "struct s" + i;
      RecordLayout layout = new RecordLayout();
      structs.append(struct).append(" {");
      for (int left = random.nextInt(1, 9); left > 0; left--) {
        String name = "f" + left;
        ours.add(struct + " " + name + " " + addField(layout, name, random, structs).offset());
        prints.append("SHOW(%1$s %2$s, offsetof(%1$s, %2$s));%n".formatted(struct, name));
      }
      structs.append("};\n");
      RecordType<Point> type = layout.build(Point::new);
      ours.add(struct + " size " + type.size());
      ours.add(struct + " align " + type.alignment());
      prints.append(
          "SHOW(%1$s size, sizeof(%1$s)); SHOW(%1$s align, _Alignof(%1$s));%n".formatted(struct));
    }
    String source =
        """
        #include <stddef.h>
        #include <stdint.h>
        #include <stdio.h>
        enum unit { FIRST, SECOND };
        #define SHOW(label, value) printf(#label " %%zu\\n", value)
        %s
        int main(void) { %s }
        """
            .formatted(structs, prints);
    String file = Files.writeString(folder.resolve("layouts.c"), source).toString();
    String program = folder.resolve("layouts").toString();
    Jvm.run(new ProcessBuilder("cc", "-std=c11", "-o", program, file)).quietly();
    assertThat(Jvm.run(new ProcessBuilder(program)).quietly().lines().toList()).isEqualTo(ours);
  }

  private static Field<?> addField(
      RecordLayout layout, String name, SplittableRandom random, StringBuilder c) {
    switch (random.nextInt(10)) {
      case 0 -> {
        c.append("char ").append(name).append("[5];");
        return layout.string(name, 5);
      }
      case 1 -> {
        c.append("enum unit ").append(name).append(';');
        return layout.enumeration(name, TimeUnit.class);
      }
      case 2 -> {
        RecordLayout inner = new RecordLayout();
        c.append("struct {");
        addField(inner, "a", random, c);
        addField(inner, "b", random, c);
        c.append("} ").append(name).append(';');
        return layout.record(name, inner.build(Point::new));
      }
      default -> {}
    }
    Kind kind = KINDS.get(random.nextInt(KINDS.size()));
    int length = random.nextInt(3) == 0 ? random.nextInt(1, 8) : 0;
    c.append(kind.c()).append(' ').append(name).append(length == 0 ? ";" : "[" + length + "];");
    if (length > 0) {
      return layout.array(name, kind.java().arrayType(), length);
    }
    return kind.equals(REFERENCE) ? layout.reference(name) : layout.field(name, kind.java());
  }

  @Test
  void aBadFieldIsNamedAndLeavesTheLayoutAsItWas() {
    RecordLayout layout = new RecordLayout();
    layout.field("a", int.class);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> layout.field("b", Long.class))
        .withMessageContainingAll("\"b\"", "java.lang.Long is not a primitive", "long.class");
    assertThatIllegalArgumentException().isThrownBy(() -> layout.field("b", void.class));
    assertThatIllegalArgumentException().isThrownBy(() -> layout.field("b", int[].class));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> layout.array("b", int.class, 2))
        .withMessageContaining("not an array of primitives");
    assertThatIllegalArgumentException().isThrownBy(() -> layout.array("b", int[][].class, 2));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> layout.array("b", int[].class, 0))
        .withMessageContaining("at least 1");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> layout.array("b", long[].class, Integer.MAX_VALUE))
        .withMessageContaining("1 GiB");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> layout.field("a", long.class))
        .withMessageContaining("already");

    Field<short[]> b = layout.array("b", short[].class, 3);
    assertThat(List.of(b.name(), b.offset(), b.length())).isEqualTo(List.of("b", 4, 3));
    RecordType<Point> type = layout.build(Point::new);
    assertThat(List.of(type.size(), type.alignment())).containsExactly(12, 4);
  }

  @Test
  void aLayoutIsBuiltOnceAfterItsFields() {
    RecordLayout layout = new RecordLayout();
    assertThatIllegalStateException()
        .isThrownBy(() -> layout.build(Point::new))
        .withMessageContaining("no fields");
    layout.reference("a");
    layout.build(Point::new);
    assertThatIllegalStateException()
        .isThrownBy(() -> layout.reference("late"))
        .withMessageContainingAll("\"late\"", "above build()");
    assertThatIllegalStateException().isThrownBy(() -> layout.build(Point::new));
  }
}
