package io.github.slub4j.race;

import io.github.slub4j.OutOfSlabMemoryException;
import java.util.SplittableRandom;
import java.util.StringJoiner;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.locks.LockSupport;

/** One thread of a round. It draws operations, and lets only the documented exceptions pass. */
final class Worker implements Runnable {
  private static final int REMEMBERED = 16;

  final Round round;
  final SplittableRandom random;
  final Thread thread;
  final Thing[] things;

  /** Written by its own thread alone. Others read it only to see progress, or after its end. */
  long done;

  /** It is at some thing's bytes, which a close must wait for: such a race is the program's bug. */
  volatile boolean accessing;

  /** What the operation in progress works on. If that is closing, the operation may throw. */
  World.Owner<?> subject;

  private final Operations operations = new Operations(this);
  private final Operations.Kind[] last = new Operations.Kind[REMEMBERED];
  private volatile Worker waitingFor;
  private volatile boolean ended;

  Worker(Round round, SplittableRandom random, ThreadFactory factory) {
    this.round = round;
    this.random = random;
    this.things = new Thing[1 << random.nextInt(4, 10)];
    this.thread = factory.newThread(this);
    thread.setDaemon(true);
  }

  @Override
  public void run() {
    try {
      for (; done < round.operationsEach && !round.hasFailed(); done++) {
        while ((waitingFor = round.alone.get()) != null && !round.hasFailed()) {
          LockSupport.parkNanos(50_000);
        }
        step();
      }
      for (Thing thing : things) {
        discard(thing);
      }
      operations.end();
    } catch (Throwable e) {
      round.fail(e);
    } finally {
      ended = true;
    }
  }

  private void step() {
    World world = round.world.get();
    Operations.Kind kind = operations.draw();
    last[(int) (done % REMEMBERED)] = kind;
    subject = world.heap;
    try {
      operations.perform(kind, world, random.nextInt(things.length));
    } catch (OutOfSlabMemoryException | World.Thrown refused) {
      operations.afterRefusal(world);
    } catch (OutOfMemoryError e) {
      if (!(e.getCause() instanceof OutOfSlabMemoryException)) {
        throw e;
      }
    } catch (IllegalStateException e) {
      if (!subject.isClosing()) {
        throw e;
      }
      // The JVM may interrupt a thread whose access it ends for a shared arena's close.
      Thread.interrupted();
    }
  }

  boolean isWaitingFor(Worker other) {
    return ended || other.equals(waitingFor);
  }

  /** Runs work at an owner's bytes, unless that is closing. */
  void access(World.Owner<?> owner, Runnable work) {
    accessing = true;
    try {
      if (!owner.isClosing()) {
        work.run();
      }
    } finally {
      accessing = false;
    }
  }

  /** Checks a thing, if there is one, and frees it. */
  void discard(Thing thing) {
    if (thing != null) {
      access(thing.owner, thing::verify);
      thing.freeUnlessClosed();
    }
  }

  String lastOperations() {
    StringJoiner names = new StringJoiner(" ");
    for (long number = Math.max(0, done + 1 - REMEMBERED); number <= done; number++) {
      names.add(String.valueOf(last[(int) (number % REMEMBERED)]));
    }
    return names.toString();
  }
}
