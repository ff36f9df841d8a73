// The baseline "etdrk4": a Fourier or cosine collocation code with the exponential
// Runge-Kutta method of Cox and Matthews, for u_t = -G (E u + Phi'(u)) with a cubic Phi'.
// It has measured FFTW plans, no dealiasing and no diagnostics.
//
// Usage: etdrk4 PROBLEM FIELD. PROBLEM holds the numbers that `Problem` reads. FIELD
// holds u as raw doubles, and gets u at the end of each span. Prints the seconds of the
// steps.

#include <fftw3.h>

#include <array>
#include <chrono>
#include <cmath>
#include <complex>
#include <fstream>
#include <iostream>
#include <map>
#include <vector>

namespace
{
  struct Problem
  {
    explicit Problem(std::istream &&text)
    {
      text >> dim >> n >> side >> is_periodic >> stabilization;
      for (auto *polynomial : {&mobility, &energy, &phi_prime})
        for (double &coefficient : *polynomial)
          text >> coefficient;
      for (Span span{}; text >> span.length >> span.steps;)
        spans.push_back(span);
    }

    struct Span
    {
      double length;
      int    steps;
    };

    int    dim = 0, n = 0;
    double side        = 0;
    bool   is_periodic = false;

    /** So much of Phi'' goes with the linear part. */
    double stabilization = 0;

    /** Lowest power first. */
    std::array<double, 4> mobility{}, energy{}, phi_prime{};
    std::vector<Span>     spans;
  };

  double
  cubic(const std::array<double, 4> &c, const double x)
  {
    return c[0] + x * (c[1] + x * (c[2] + x * c[3]));
  }

  /** The factors of one step for the eigenvalue z/dt, without their factor dt. */
  std::array<double, 4>
  phi_functions(const double z)
  {
    // Means over a circle in the complex plane avoid cancellation near z = 0.
    constexpr int         n_points = 16;
    std::array<double, 4> means{};
    for (int j = 0; j < n_points; ++j)
      {
        const std::complex<double> w = z + std::polar(1., M_PI * (j + 0.5) / n_points),
                                   e = std::exp(w), cube = w * w * w;
        means[0] += ((std::exp(w / 2.) - 1.) / w).real() / n_points;
        means[1] += ((e * (4. - 3. * w + w * w) - 4. - w) / cube).real() / n_points;
        means[2] += ((e * (w - 2.) + 2. + w) / cube).real() / n_points;
        means[3] += ((e * (4. - w) - 4. - 3. * w - w * w) / cube).real() / n_points;
      }
    return means;
  }

  /** A wave has @p parts numbers: two for Fourier's, one for a cosine. */
  template <std::size_t parts>
  class Solver
  {
  public:
    explicit Solver(const Problem &problem)
      : problem(problem)
      , n_points(static_cast<std::size_t>(std::pow(problem.n, problem.dim)))
      , last_extent(parts == 2 ? problem.n / 2 + 1 : problem.n)
      , n_waves(n_points / problem.n * last_extent)
      , u(fftw_alloc_real(n_points))
      , work(fftw_alloc_real(parts * n_waves))
      , v(parts * n_waves)
      , a(v)
      , first(v)
      , sum(v)
      , scale(1 / std::pow(parts == 2 ? problem.n : 2 * problem.n, problem.dim))
    {
      const std::vector<int>           extents(problem.dim, problem.n);
      const std::vector<fftw_r2r_kind> to(3, FFTW_REDFT10), back(3, FFTW_REDFT01);
      auto                            *waves = reinterpret_cast<fftw_complex *>(work);
      const int                        dim   = problem.dim;
      forward                                = parts == 2 ?
                                                 fftw_plan_dft_r2c(dim, extents.data(), u, waves, FFTW_MEASURE) :
                                                 fftw_plan_r2r(dim, extents.data(), u, work, to.data(), FFTW_MEASURE);
      backward                               = parts == 2 ?
                                                 fftw_plan_dft_c2r(dim, extents.data(), waves, u, FFTW_MEASURE) :
                                                 fftw_plan_r2r(dim, extents.data(), work, u, back.data(), FFTW_MEASURE);
    }

    /** Returns the seconds of the steps. */
    double
    run(std::fstream &field)
    {
      const auto bytes = static_cast<std::streamsize>(n_points * sizeof(double));
      field.read(reinterpret_cast<char *>(u), bytes);
      field.seekp(0);
      fftw_execute(forward);
      for (std::size_t i = 0; i < v.size(); ++i)
        v[i] = scale * work[i];

      std::chrono::duration<double> seconds{};
      for (const auto &[length, steps] : problem.spans)
        {
          set_step(length / steps);
          std::copy(v.begin(), v.end(), work);
          const auto start = std::chrono::steady_clock::now();
          for (int i = 0; i < steps; ++i)
            step();
          seconds += std::chrono::steady_clock::now() - start;
          fftw_execute(backward);
          field.write(reinterpret_cast<const char *>(u), bytes);
        }
      return seconds.count();
    }

  private:
    void
    set_step(const double dt)
    {
      const std::size_t                       n = problem.n;
      std::map<double, std::array<double, 4>> known;
      for (std::vector<double> &table : tables)
        table.clear();
      for (std::size_t i = 0; i < n_waves; ++i)
        {
          double d = 0;
          for (const std::size_t m :
               {i % last_extent, i / last_extent % n, i / last_extent / n})
            d += std::pow(M_PI / problem.side *
                            static_cast<double>(parts == 2 ? 2 * std::min(m, n - m) : m),
                          2);
          const double g = dt * cubic(problem.mobility, d),
                       z = -g * (cubic(problem.energy, d) + problem.stabilization);
          if (known.count(z) == 0)
            known[z] = phi_functions(z);
          for (std::size_t j = 0; j < 4; ++j)
            tables[j].push_back(-g * scale * known[z][j]);
          tables[4].push_back(std::exp(z / 2));
        }
    }

    /** Turns the waves in `work` into those of the nonlinear term, and hands each to @p
     * use. */
    template <typename Use>
    void
    stage(Use use)
    {
      std::array<double, 4> c = problem.phi_prime;
      c[1] -= problem.stabilization;
      fftw_execute(backward);
      for (std::size_t i = 0; i < n_points; ++i)
        u[i] = cubic(c, u[i]);
      fftw_execute(forward);
#ifndef __clang__
#  pragma GCC ivdep
#endif
      for (std::size_t wave = 0; wave < n_waves; ++wave)
        for (std::size_t i = parts * wave; i < parts * (wave + 1); ++i)
          work[i] = use(i, wave, work[i]);
    }

    void
    step()
    {
      const double *half = tables[0].data(), *opening = tables[1].data(),
                   *middle = tables[2].data(), *closing = tables[3].data(),
                   *decay = tables[4].data();
      stage([&](const std::size_t i, const std::size_t w, const double f) {
        first[i]    = f;
        return a[i] = decay[w] * v[i] + half[w] * f;
      });
      stage([&](const std::size_t i, const std::size_t w, const double f) {
        sum[i] = f;
        return decay[w] * v[i] + half[w] * f;
      });
      stage([&](const std::size_t i, const std::size_t w, const double f) {
        sum[i] += f;
        return decay[w] * a[i] + half[w] * (2 * f - first[i]);
      });
      stage([&](const std::size_t i, const std::size_t w, const double f) {
        return v[i] = decay[w] * decay[w] * v[i] + opening[w] * first[i] +
                      2 * middle[w] * sum[i] + closing[w] * f;
      });
    }

    const Problem                     &problem;
    std::size_t                        n_points, last_extent, n_waves;
    double                            *u, *work;
    std::vector<double>                v, a, first, sum;
    double                             scale;
    std::array<std::vector<double>, 5> tables;
    fftw_plan                          forward = nullptr, backward = nullptr;
  };
} // namespace

int
main(int argc, char **argv)
{
  if (argc != 3)
    return 2;
  const Problem problem{std::ifstream(argv[1])};
  std::fstream  field(argv[2], std::ios::in | std::ios::out | std::ios::binary);
  std::cout << (problem.is_periodic ? Solver<2>(problem).run(field) :
                                      Solver<1>(problem).run(field))
            << '\n';
}
