import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;

/** usage: java Workers.java idle|load. Threads that wait on a queue, or contend for it, a monitor and the collector. */
public class Workers {
  static final BlockingQueue<byte[]> queue = new ArrayBlockingQueue<>(4);
  static long total;

  static synchronized void count(byte[] item) {
    total += item.length;
  }

  static void start(boolean producer) {
    Thread thread = new Thread(() -> {
      try {
        for (;;) {
          if (producer) queue.put(new byte[1 << 16]);
          else count(queue.take());
        }
      } catch (InterruptedException interrupted) {
        throw new IllegalStateException(interrupted);
      }
    });
    thread.setDaemon(true);
    thread.start();
  }

  public static void main(String[] arguments) throws Exception {
    for (int i = 0; i < 8; i++) start(i < 4 && arguments[0].equals("load"));
    System.out.println("ready " + ProcessHandle.current().pid());
    System.in.read();
  }
}
