#include "turns.h"

#include <dlfcn.h>
#include <pthread.h>

#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <optional>
#include <thread>

namespace savdg::internal
{
  namespace
  {
    /** A ticket lock. With a plain mutex a run would take its turn back at once. */
    struct Queue
    {
      std::mutex                     mutex;
      std::condition_variable        has_moved;
      std::uint64_t                  next_ticket = 0, served = 0;
      std::optional<std::thread::id> only_thread;
    };

    /** Never destroyed, since threads may still wait in it at exit. */
    Queue *&
    queue()
    {
      static Queue *present = [] {
        // A forked child has none of the threads that hold tickets.
        pthread_atfork(nullptr, nullptr, [] { queue() = new Queue; });
        return new Queue;
      }();
      return present;
    }

    // OpenBLAS's threads slow down savdg's small products. NumPy gets its own number back
    // after each turn.
    const auto get_blas_threads =
      reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
    const auto set_blas_threads =
      reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
    int blas_threads_before = 1;

    void
    begin_turn()
    {
      Queue              &q = *queue();
      std::unique_lock    lock(q.mutex);
      const std::uint64_t ticket = q.next_ticket++;
      q.has_moved.wait(lock, [&] { return q.served == ticket; });
      if (q.only_thread && *q.only_thread != std::this_thread::get_id())
        {
          ++q.served;
          q.has_moved.notify_all();
          q.has_moved.wait(lock, [] { return false; });
        }
      if (get_blas_threads != nullptr && set_blas_threads != nullptr &&
          (blas_threads_before = get_blas_threads()) > 1)
        set_blas_threads(1);
    }

    void
    end_turn()
    {
      if (blas_threads_before > 1)
        set_blas_threads(blas_threads_before);
      Queue                &q = *queue();
      const std::lock_guard lock(q.mutex);
      ++q.served;
      q.has_moved.notify_all();
    }
  } // namespace

  Turn::Turn()
  {
    begin_turn();
  }

  Turn::~Turn()
  {
    end_turn();
  }

  Pause::Pause()
  {
    end_turn();
  }

  Pause::~Pause()
  {
    begin_turn();
  }

  void
  keep_turns_to_this_thread()
  {
    const Turn            turn;
    const std::lock_guard lock(queue()->mutex);
    queue()->only_thread = std::this_thread::get_id();
  }
} // namespace savdg::internal
