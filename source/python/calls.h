#pragma once

#include <savdg/errors.h>

#include <pybind11/pybind11.h>

#include <memory>

#include "mpi_life.h"
#include "turns.h"

/** How a thread of Python enters the library, and how the library calls back. */
namespace savdg::internal
{
  /** Runs @p work, which must not touch a Python object, in a Turn and without the GIL.
   */
  template <typename Work>
  auto
  in_turn(Work work)
  {
    const pybind11::gil_scoped_release release;
    const Turn                         turn;
    return work();
  }

  /** Runs @p work that communicates, in its turn and with MPI alive. */
  template <typename Work>
  auto
  with_mpi(Work work)
  {
    return in_turn([&] {
      need_mpi();
      return work();
    });
  }

  /** From within in_turn(), runs @p work with the GIL. It may call the library again. */
  template <typename Work>
  void
  in_python(Work work)
  {
    const Pause                        pause;
    const pybind11::gil_scoped_acquire acquire;
    work();
  }

  /** Python may drop an object in any thread, so its part of the library goes in a Turn.
   */
  template <typename T>
  class Held
  {
  public:
    Held() = default;

    Held(const Held &) = delete;

    Held &
    operator=(const Held &) = delete;

    ~Held()
    {
      close();
    }

    /** Within a Turn. The copy outlasts a close() during a Pause. */
    std::shared_ptr<T>
    get() const
    {
      if (!object)
        throw InputError("the simulation is closed");
      return object;
    }

    void
    close()
    {
      PyThreadState *thread = PyEval_SaveThread();
      {
        const Turn turn;
        object.reset();
      }
      PyEval_RestoreThread(thread);
    }

    std::shared_ptr<T> object;
  };
} // namespace savdg::internal
