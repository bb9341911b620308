package io.github.slub4j.internal.supply;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.fail;

import io.github.slub4j.internal.engine.BatchSource;
import io.github.slub4j.internal.engine.Counters;
import io.github.slub4j.internal.engine.Timer;
import io.github.slub4j.internal.memory.Window;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The rare turns of the drain protocol, each brought about on purpose with a made-up cache. */
class BatchesTest implements BatchSource {

  private final ExecutorService owner = Executors.newSingleThreadExecutor();
  private final Window window = new Window(0, ByteBuffer.allocate(1024));
  private final List<Long> returned = new ArrayList<>();
  private final Batches batches = new Batches(new Timer(0, () -> {}));
  private final Supply supply = new Supply(null, batches, this);

  private Runnable duringBarrier = () -> {};
  private Runnable duringFill = () -> {};
  private Runnable duringPause = () -> fail("No owner is busy here");
  private boolean barrierWorks = true;
  private long toFill;
  private int borrowed;

  @AfterEach
  void endOwner() {
    owner.shutdownNow();
  }

  @Test
  void everyBatchIsRevokedBeforeTheBarrierAndEmptiedAfterIt() throws Exception {
    assertThat(asOwner(() -> push(8))).isTrue();
    Batch batch = asOwner(supply::batch);
    List<Object> seen = new ArrayList<>();
    duringBarrier = () -> seen.addAll(List.of(batch.revoked, List.copyOf(returned)));
    batches.drain();
    assertThat(seen).containsExactly(true, List.of());
    assertThat(returned).containsExactly(8L);
    assertThat(borrowed).isZero();
  }

  @Test
  void aRevokedBatchNeitherGivesNorTakes() {
    push(8);
    Batch batch = supply.batch();
    batch.revoked = true;
    assertThat(batch.pop(0, null)).isZero();
    assertThat(batch.push(16)).isFalse();
    assertThat(batch.count).isEqualTo(1);
  }

  @Test
  void aDrainedBatchKeepsNoThreadAndPassesItsObjectsOn() {
    push(8);
    Batch drained = supply.batch();
    batches.drain();
    assertThat(drained.owner).isNull();
    assertThat(drained.objects).isEmpty();
    drained.give(16);
    assertThat(pop()).isEqualTo(16);
  }

  @Test
  void anObjectThatAnotherThreadGivesBackGoesToThatThreadsBatch() throws Exception {
    asOwner(() -> push(8));
    Batch theirs = asOwner(supply::batch);
    List<Long> popped = new ArrayList<>();
    withId(
        asOwner(supply::place) + 1,
        () -> {
          theirs.give(16);
          popped.add(pop());
        });
    assertThat(popped).containsExactly(16L);
    assertThat(theirs.count).isEqualTo(1);
  }

  @Test
  void aDrainWaitsForAnOwnerInTheMiddleOfACall() throws Exception {
    asOwner(() -> push(8) && push(16));
    Batch batch = asOwner(supply::batch);
    VarHandle busy =
        MethodHandles.privateLookupIn(Batch.class, MethodHandles.lookup())
            .findVarHandle(Batch.class, "busy", boolean.class);
    // The owner is in a pop, and has seen that the batch is not revoked.
    busy.setVolatile(batch, true);
    duringPause =
        () -> {
          batch.count--;
          busy.setVolatile(batch, false);
        };
    batches.drain();
    assertThat(returned).containsExactly(8L);
  }

  @Test
  void withoutABarrierTheOwnerGivesItsBatchUpItself() throws Exception {
    asOwner(() -> push(8));
    barrierWorks = false;
    batches.drain();
    assertThat(returned).isEmpty();
    assertThat(asOwner(this::pop)).isZero();
    assertThat(returned).containsExactly(8L);
    assertThat(borrowed).isEqualTo(1);
  }

  @Test
  void objectsOnTheirWayInDuringADrainGoBack() throws Exception {
    CountDownLatch filling = new CountDownLatch(1);
    CountDownLatch draining = new CountDownLatch(1);
    toFill = 24;
    duringFill =
        () -> {
          filling.countDown();
          assertThatCode(draining::await).doesNotThrowAnyException();
        };
    duringPause = draining::countDown;
    Future<Long> popped = owner.submit(this::pop);
    filling.await();
    batches.drain();
    assertThat(popped.get()).isZero();
    assertThat(returned).containsExactly(24L);
    assertThat(borrowed).isZero();
  }

  @Test
  void anObjectWithAWrongMarkGoesToTheSourceAndNotToTheCaller() {
    push(8);
    push(16);
    window.putLong(16, window.getLong(16) ^ 1L << 40);
    assertThat(pop()).as("so the call goes on to the engine, which reports it").isZero();
    assertThat(returned).containsExactly(16L);
    assertThat(pop()).isEqualTo(8);
  }

  @Test
  void aFullBatchGivesHalfBack() {
    for (long object = 8; object <= 40; object += 8) {
      assertThat(push(object)).isTrue();
    }
    assertThat(returned).containsExactly(24L, 32L);
    assertThat(batches.correct(Counters.ofMemory(5, 40, 0, 0, 0)))
        .isEqualTo(Counters.ofMemory(2, 16, 24, 0, 0));
  }

  @Test
  void threadsThatClaimOneIdDoNotShareABatchButInheritThePlace() throws Exception {
    List<Object> results = new ArrayList<>();
    withId(
        7,
        () -> {
          results.add(push(8));
          withId(7, () -> results.addAll(List.of(pop(), push(16))));
        });
    assertThat(results).containsExactly(true, 0L, false);
    withId(
        7,
        () -> {
          while (!push(16)) {
            Thread.onSpinWait();
          }
        });
    assertThat(returned).containsExactly(8L);
  }

  @Test
  void aClosedCacheGetsNoNewBatch() {
    push(8);
    batches.close(supply);
    assertThat(push(16)).isFalse();
    assertThat(returned).containsExactly(8L);
    assertThat(borrowed).isZero();
  }

  private boolean push(long object) {
    return supply.batch().push(object) || supply.makeRoomAndPush(this, object);
  }

  private long pop() {
    long object = supply.batch().pop(0, null);
    return object != 0 ? object : supply.refillAndPop(this, 0, null);
  }

  private <T> T asOwner(Callable<T> work) throws Exception {
    return owner.submit(work).get();
  }

  private static void withId(long id, Runnable work) {
    Thread thread =
        new Thread(work) {
          @Override
          @SuppressWarnings("deprecation")
          public long getId() {
            return id;
          }
        };
    thread.start();
    try {
      thread.join();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  @Override
  public void pause() {
    duringPause.run();
  }

  @Override
  public int capacity() {
    return 4;
  }

  @Override
  public int stride() {
    return 8;
  }

  @Override
  public long secret() {
    return 0x55;
  }

  @Override
  public boolean barrier() {
    duringBarrier.run();
    return barrierWorks;
  }

  @Override
  public boolean borrow() {
    borrowed++;
    return true;
  }

  @Override
  public int fill(long[] objects, int count) {
    duringFill.run();
    objects[0] = toFill;
    return toFill == 0 ? 0 : 1;
  }

  @Override
  public void flush(long[] objects, int offset, int count) {
    for (int i = offset; i < offset + count; i++) {
      returned.add(objects[i]);
    }
  }

  @Override
  public boolean isObject(long address) {
    return true;
  }

  @Override
  public boolean isWatched() {
    return false;
  }

  @Override
  public int count(long object, int countdown) {
    throw new AssertionError("A plain batch counts nothing");
  }

  @Override
  public boolean mayBeSample(long object) {
    throw new AssertionError("A plain batch asks for no sample");
  }

  @Override
  public Window windowOf(long object) {
    return window;
  }

  @Override
  public void repay() {
    borrowed--;
  }
}
