#pragma once

#include <savdg/time/history/history.h>
#include <savdg/time/stage/stage_solver.h>

namespace savdg::internal
{
  /**
   * The steps that a scheme takes first, when it has no history or the data may be rough.
   * Each sets the trial level, and returns what its energy laws leave over.
   */
  class StartUp
  {
  public:
    /** Keeps references to the first two. */
    StartUp(StageSolver &solver, History &history, MPI_Comm comm)
      : solver(solver)
      , history(history)
      , comm(comm)
    {
    }

    /** Two half-steps of backward Euler. They have the tau of Crank-Nicolson, and damp
     * what it lets ring. */
    double
    damped_step(const Step &step);

    /** Its stages all have the tau of one part. A few steps of this order leave an error
     * of order 4. */
    static constexpr unsigned int n_parts = 3;

    /** A step of third order: Euler's method on the parts of the step, improved by
     * deferred correction. */
    double
    corrected_step(const Step &step);

  private:
    StageSolver &solver;
    History     &history;
    MPI_Comm     comm;
  };
} // namespace savdg::internal
