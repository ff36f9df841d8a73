#pragma once

namespace savdg::internal
{
  /**
   * MPI and FFTW serve one thread at a time, so Python's threads take turns in
   * the library, in the order of their arrival. A thread has its turn for as long as it
   * holds this object. It must not hold the GIL meanwhile, or two threads could each wait
   * for what the other has.
   */
  class Turn
  {
  public:
    Turn();
    Turn(const Turn &) = delete;
    Turn &
    operator=(const Turn &) = delete;
    ~Turn();
  };

  /** Within a Turn, lets the other threads have theirs for as long as it lives. */
  class Pause
  {
  public:
    Pause();
    Pause(const Pause &) = delete;
    Pause &
    operator=(const Pause &) = delete;
    ~Pause();
  };

  /** From now on other threads wait for ever, so that none is in MPI when that ends. */
  void
  keep_turns_to_this_thread();
} // namespace savdg::internal
