// The baseline "spectral": a semi-implicit pseudo-spectral step of Swift-Hohenberg, with
// one measured real transform each way, no dealiasing and no diagnostics.
//
// Usage: spectral DIMENSION POINTS_A_SIDE STEPS. Prints the seconds a step.

#include <fftw3.h>
#include <sys/mman.h>

#include <chrono>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <random>
#include <string>
#include <vector>

/** On large pages, as savdg's vectors are. */
template <typename T>
T *
allocate(const std::size_t n)
{
  constexpr std::size_t large_page = 1 << 21;
  const std::size_t     bytes      = (n * sizeof(T) / large_page + 1) * large_page;
  void                 *start      = std::aligned_alloc(large_page, bytes);
  madvise(start, bytes, MADV_HUGEPAGE);
  return static_cast<T *>(start);
}

int
main(int argc, char **argv)
{
  if (argc != 4)
    return 2;
  const int dim = std::stoi(argv[1]), n = std::stoi(argv[2]),
            n_steps    = std::stoi(argv[3]);
  constexpr double  dt = 0.1, epsilon = 0.3, spacing = 0.26;
  const auto        n_points = static_cast<std::size_t>(std::pow(n, dim));
  const std::size_t half = n / 2 + 1, n_waves = n_points / n * half;

  double                *u     = allocate<double>(n_points);
  fftw_complex          *waves = allocate<fftw_complex>(n_waves);
  const std::vector<int> extents(dim, n);
  fftw_plan forward  = fftw_plan_dft_r2c(dim, extents.data(), u, waves, FFTW_MEASURE);
  fftw_plan backward = fftw_plan_dft_c2r(dim, extents.data(), waves, u, FFTW_MEASURE);

  auto *resolvent = allocate<double>(n_waves);
  for (std::size_t i = 0; i < n_waves; ++i)
    {
      double k_squared = 0;
      for (const std::size_t m : {i % half, i / half % n, i / half / n})
        k_squared += std::pow(2 * M_PI * std::min(m, n - m) / (n * spacing), 2);
      resolvent[i] = 1 / (1 + dt * std::pow(1 - k_squared, 2)) / n_points;
    }

  std::mt19937 engine;
  for (std::size_t i = 0; i < n_points; ++i)
    u[i] = std::uniform_real_distribution(-0.1, 0.1)(engine);

  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step < n_steps; ++step)
    {
      for (std::size_t i = 0; i < n_points; ++i)
        u[i] += dt * (epsilon - u[i] * u[i]) * u[i];
      fftw_execute(forward);
      for (std::size_t i = 0; i < n_waves; ++i)
        for (double &part : waves[i])
          part *= resolvent[i];
      fftw_execute(backward);
    }
  std::cout
    << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() /
         n_steps
    << '\n';
  return std::abs(u[0]) < 2 ? 0 : 1;
}
