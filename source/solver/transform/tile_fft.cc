#include <savdg/errors.h>
#include <savdg/kernels/instruction_set.h>
#include <savdg/solver/transform/tile_fft.h>

#include <fftw3.h>

#include <array>

namespace savdg::internal
{
  namespace
  {
    fftw_complex *
    as_pairs(double *values)
    {
      return reinterpret_cast<fftw_complex *>(values);
    }
  } // namespace

  TileFft::TileFft(const std::size_t n_cells,
                   const std::size_t n_modes,
                   double           *tile,
                   double           *spectrum)
    : forward_plan(make_plan(n_cells, n_modes, tile, spectrum, FFTW_FORWARD))
    , backward_plan(make_plan(n_cells, n_modes, spectrum, tile, FFTW_BACKWARD))
  {
  }

  void
  TileFft::forward(double *tile, double *spectrum) const
  {
    forward_plan.execute(tile, spectrum);
  }

  void
  TileFft::backward(double *spectrum, double *tile) const
  {
    backward_plan.execute(spectrum, tile);
  }

  void
  TileFft::Plan::execute(double *in, double *out) const
  {
    for (std::size_t run = 0; run < n_runs; ++run)
      fftw_execute_dft(fftw.get(),
                       as_pairs(in + run * numbers_per_run),
                       as_pairs(out + run * numbers_per_run));
  }

  TileFft::Plan
  TileFft::make_plan(const std::size_t n_cells,
                     const std::size_t n_modes,
                     double           *in,
                     double           *out,
                     const int         sign)
  {
    const std::size_t                 n_lanes = lanes_of(instruction_set());
    const auto                        n_lines = static_cast<std::ptrdiff_t>(n_lanes / 2);
    const auto                        n       = static_cast<std::ptrdiff_t>(n_cells);
    const fftw_iodim64                cells{n, n_lines, n_lines};
    const std::array<fftw_iodim64, 2> loops = {
      {{n_lines, 1, 1},
       {static_cast<std::ptrdiff_t>(n_modes), n * n_lines, n * n_lines}}};

    // MKL's imitation of FFTW takes one loop around the transform, but not two.
    for (const int n_loops : {2, 1})
      // A measured plan would round differently from one run to the next.
      if (fftw_plan plan = fftw_plan_guru64_dft(1,
                                                &cells,
                                                n_loops,
                                                loops.data(),
                                                as_pairs(in),
                                                as_pairs(out),
                                                sign,
                                                FFTW_ESTIMATE | FFTW_DESTROY_INPUT))
        return {{plan, fftw_destroy_plan}, n_loops == 2 ? 1 : n_modes, n_cells * n_lanes};
    throw RunError("the FFTW library cannot plan a transform of " +
                   std::to_string(n_cells) + " cells; set Solver/Method = direct");
  }
} // namespace savdg::internal
