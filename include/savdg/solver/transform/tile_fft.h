#pragma once

#include <savdg/kernels/fft_kernels.h>

#include <memory>

struct fftw_plan_s;

namespace savdg::internal
{
  /**
   * The FFTs over the cells of a tile, in place, for each Legendre mode. The mode runs
   * fastest. FFTW does those lengths for which there is no FftPlan; its own vectors hold
   * only one or two of our lines, which makes it several times slower.
   */
  class TileFft
  {
  public:
    /** Plans for arrays that are aligned like @p tile. Throws a RunError if FFTW cannot.
     */
    TileFft(std::size_t n_cells, std::size_t n_modes, double *tile);

    /** Where forward() wants a @p cell, and backward() leaves it. */
    std::size_t
    place_of(const std::size_t cell) const
    {
      return plan ? plan->place_of(cell) : cell;
    }

    void
    forward(double *tile) const;

    void
    backward(double *tile) const;

  private:
    std::size_t                  n_modes;
    std::optional<FftPlan>       plan;
    std::shared_ptr<fftw_plan_s> fftw_forward, fftw_backward;
  };
} // namespace savdg::internal
