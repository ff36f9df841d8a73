#include <savdg/errors.h>
#include <savdg/solver/transform/tile_fft.h>

#include <fftw3.h>

namespace savdg::internal
{
  namespace
  {
    fftw_complex *
    as_pairs(double *values)
    {
      return reinterpret_cast<fftw_complex *>(values);
    }

    std::shared_ptr<fftw_plan_s>
    plan_by_fftw(const std::size_t n_cells,
                 const std::size_t n_modes,
                 double           *tile,
                 const int         sign)
    {
      const auto n_lines =
        static_cast<std::ptrdiff_t>(n_modes * lanes_of(instruction_set()) / 2);
      const fftw_iodim64 cells{static_cast<std::ptrdiff_t>(n_cells), n_lines, n_lines},
        lines{n_lines, 1, 1};

      // A measured plan would round differently from one run to the next.
      if (fftw_plan plan = fftw_plan_guru64_dft(
            1, &cells, 1, &lines, as_pairs(tile), as_pairs(tile), sign, FFTW_ESTIMATE))
        return {plan, fftw_destroy_plan};
      throw RunError("the FFTW library cannot plan a transform of " +
                     std::to_string(n_cells) + " cells; set Solver/Method = direct");
    }
  } // namespace

  TileFft::TileFft(const std::size_t n_cells, const std::size_t n_modes, double *tile)
    : n_modes(n_modes)
    , plan(FftPlan::for_length(n_cells))
  {
    if (plan)
      return;
    fftw_forward  = plan_by_fftw(n_cells, n_modes, tile, FFTW_FORWARD);
    fftw_backward = plan_by_fftw(n_cells, n_modes, tile, FFTW_BACKWARD);
  }

  void
  TileFft::forward(double *tile) const
  {
    if (plan)
      fft_kernels().forward(*plan, n_modes, tile);
    else
      fftw_execute_dft(fftw_forward.get(), as_pairs(tile), as_pairs(tile));
  }

  void
  TileFft::backward(double *tile) const
  {
    if (plan)
      fft_kernels().backward(*plan, n_modes, tile);
    else
      fftw_execute_dft(fftw_backward.get(), as_pairs(tile), as_pairs(tile));
  }
} // namespace savdg::internal
