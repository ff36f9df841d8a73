#pragma once

#include <memory>

struct fftw_plan_s;

namespace savdg::internal
{
  /**
   * The FFTs over the cells of a tile (see Panel), for each Legendre mode. Two
   * neighboring lanes are the real and imaginary parts of one complex line.
   */
  class TileFft
  {
  public:
    /**
     * Plans for arrays that are aligned like these two. Throws a RunError if FFTW cannot.
     */
    TileFft(std::size_t n_cells, std::size_t n_modes, double *tile, double *spectrum);

    /** Both directions may overwrite their input. */
    void
    forward(double *tile, double *spectrum) const;

    void
    backward(double *spectrum, double *tile) const;

  private:
    struct Plan
    {
      void
      execute(double *in, double *out) const;

      std::shared_ptr<fftw_plan_s> fftw;
      /** One run of the plan covers all modes, or else one. */
      std::size_t n_runs;
      std::size_t numbers_per_run;
    };

    static Plan
    make_plan(
      std::size_t n_cells, std::size_t n_modes, double *in, double *out, int sign);

    Plan forward_plan;
    Plan backward_plan;
  };
} // namespace savdg::internal
