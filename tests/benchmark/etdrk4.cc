// The baseline "etdrk4": a Fourier or cosine collocation code with the exponential
// Runge-Kutta method of Cox and Matthews, for fields with u_t = -G (E u + Phi'(u)). It
// has measured FFTW plans, no dealiasing and no diagnostics.
//
// Usage: etdrk4 PROBLEM FIELDS. PROBLEM holds the numbers that `Problem` reads. FIELDS
// holds the fields as raw doubles, and gets them at the end of each span. Prints the
// seconds of the steps.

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
  /** Lowest power first. */
  using Cubic = std::array<double, 4>;

  enum class Potential
  {
    /** Of one field, with a cubic Phi'. */
    quartic,
    /** That of PFHub's benchmark 2, of c and four order parameters. */
    ripening,
    /** (|grad u|^2 - 1)^2/4, on a periodic square. */
    epitaxy
  };

  struct Problem
  {
    explicit Problem(std::istream &&text)
    {
      const auto read = [&](Cubic &polynomial) {
        for (double &coefficient : polynomial)
          text >> coefficient;
      };
      int kind = 0;
      text >> kind >> dim >> n >> side >> is_periodic;
      potential = static_cast<Potential>(kind);
      read(phi_prime);
      equations.resize(potential == Potential::ripening ? 5 : 1);
      for (Equation &equation : equations)
        {
          text >> equation.stabilization;
          read(equation.mobility);
          read(equation.energy);
        }
      for (Span span{}; text >> span.length >> span.steps;)
        spans.push_back(span);
    }

    struct Equation
    {
      /** So much of Phi'' goes with the linear part. In epitaxy it is a factor of k2. */
      double stabilization;
      Cubic  mobility, energy;
    };

    struct Span
    {
      double length;
      int    steps;
    };

    Potential             potential = Potential::quartic;
    int                   dim = 0, n = 0;
    double                side        = 0;
    bool                  is_periodic = false;
    Cubic                 phi_prime{};
    std::vector<Equation> equations;
    std::vector<Span>     spans;
  };

  double
  cubic(const Cubic &c, const double x)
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

  /** Turns the values of the five fields into the derivatives of the potential. */
  void
  ripen(double *u, const std::size_t n_points, const double s_c, const double s_eta)
  {
#ifndef __clang__
#  pragma GCC ivdep
#endif
    for (std::size_t i = 0; i < n_points; ++i)
      {
        const double c = u[i];
        double       h = 0, squares = 0;
        for (std::size_t j = 1; j < 5; ++j)
          {
            const double eta = u[j * n_points + i];
            h += eta * eta * eta * (eta * (6 * eta - 15) + 10);
            squares += eta * eta;
          }
        u[i] = (4 - s_c) * c - 1.2 - 1.6 * h;
        for (std::size_t j = 1; j < 5; ++j)
          {
            double      &eta  = u[j * n_points + i];
            const double well = eta * (1 - eta);
            eta               = well * (48 * (0.5 - c) * well + 2 - 4 * eta) +
                  eta * (20 * (squares - eta * eta) - s_eta);
          }
      }
  }

  /** A wave has @p parts numbers: two for Fourier's, one for a cosine. */
  template <std::size_t parts>
  class Solver
  {
  public:
    explicit Solver(const Problem &problem)
      : problem(problem)
      , n_fields(problem.equations.size())
      , n_points(static_cast<std::size_t>(std::pow(problem.n, problem.dim)))
      , last_extent(parts == 2 ? problem.n / 2 + 1 : problem.n)
      , n_waves(n_points / problem.n * last_extent)
      , u(fftw_alloc_real((n_fields + 1) * n_points))
      , work(fftw_alloc_real((n_fields + 1) * parts * n_waves))
      , v(n_fields * parts * n_waves)
      , a(v)
      , first(v)
      , sum(v)
      , scale(1 / std::pow(parts == 2 ? problem.n : 2 * problem.n, problem.dim))
    {
      const std::vector<int>           extents(problem.dim, problem.n);
      const std::vector<fftw_r2r_kind> to(3, FFTW_REDFT10), back(3, FFTW_REDFT01);
      const int                        dim = problem.dim;
      if (parts == 2)
        {
          forward  = fftw_plan_dft_r2c(dim, extents.data(), u, waves(0), FFTW_MEASURE);
          backward = fftw_plan_dft_c2r(dim, extents.data(), waves(0), u, FFTW_MEASURE);
        }
      else
        {
          forward = fftw_plan_r2r(dim, extents.data(), u, work, to.data(), FFTW_MEASURE);
          backward =
            fftw_plan_r2r(dim, extents.data(), work, u, back.data(), FFTW_MEASURE);
        }

      const int    n    = problem.n;
      const double unit = static_cast<double>(parts) * M_PI / problem.side;
      for (int m = 0; m < n; ++m)
        wave_numbers.push_back(unit * (parts == 2 && 2 * m > n ? m - n : m));
    }

    /** Returns the seconds of the steps. */
    double
    run(std::fstream &file)
    {
      const auto bytes =
        static_cast<std::streamsize>(n_fields * n_points * sizeof(double));
      file.read(reinterpret_cast<char *>(u), bytes);
      file.seekp(0);
      to_waves(n_fields);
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
          to_points(n_fields);
          file.write(reinterpret_cast<const char *>(u), bytes);
        }
      return seconds.count();
    }

  private:
    fftw_complex *
    waves(const std::size_t field)
    {
      return reinterpret_cast<fftw_complex *>(work) + field * n_waves;
    }

    void
    to_waves(const std::size_t n)
    {
      for (std::size_t i = 0; i < n; ++i)
        parts == 2 ? fftw_execute_dft_r2c(forward, u + i * n_points, waves(i)) :
                     fftw_execute_r2r(forward, u + i * n_points, work + i * n_waves);
    }

    void
    to_points(const std::size_t n)
    {
      for (std::size_t i = 0; i < n; ++i)
        parts == 2 ? fftw_execute_dft_c2r(backward, waves(i), u + i * n_points) :
                     fftw_execute_r2r(backward, work + i * n_waves, u + i * n_points);
    }

    void
    set_step(const double dt)
    {
      const std::size_t                       n = problem.n;
      std::map<double, std::array<double, 4>> known;
      for (std::vector<double> &table : tables)
        table.clear();
      for (const auto &[s, mobility, energy] : problem.equations)
        for (std::size_t i = 0; i < n_waves; ++i)
          {
            double d = 0;
            for (const std::size_t m :
                 {i % last_extent, i / last_extent % n, i / last_extent / n})
              d += wave_numbers[m] * wave_numbers[m];
            const double moved = problem.potential == Potential::epitaxy ? s * d : s,
                         g = dt * cubic(mobility, d), z = -g * (cubic(energy, d) + moved);
            if (known.count(z) == 0)
              known[z] = phi_functions(z);
            for (std::size_t j = 0; j < 4; ++j)
              tables[j].push_back(-g * scale * known[z][j]);
            tables[4].push_back(std::exp(z / 2));
          }
    }

    /** Calls @p use with the two waves of a gradient, and with their wave numbers. */
    template <typename Use>
    void
    for_each_gradient(Use use)
    {
      fftw_complex *x = waves(0), *y = waves(1);
      for (const double k_x : wave_numbers)
        for (std::size_t m = 0; m < last_extent; ++m)
          use(*x++, *y++, k_x, wave_numbers[m]);
    }

    void
    evaluate_epitaxy()
    {
      for_each_gradient([](double *x, double *y, const double k_x, const double k_y) {
        const double real = -x[1], imaginary = x[0];
        x[0] = k_x * real, x[1] = k_x * imaginary;
        y[0] = k_y * real, y[1] = k_y * imaginary;
      });
      to_points(2);
      const double constant = 1 + problem.equations[0].stabilization;
      for (double *x = u, *y = u + n_points; x < u + n_points; ++x, ++y)
        {
          const double factor = *x * *x + *y * *y - constant;
          *x *= factor, *y *= factor;
        }
      to_waves(2);
      for_each_gradient(
        [](double *x, const double *y, const double k_x, const double k_y) {
          const double real      = k_x * x[0] + k_y * y[0],
                       imaginary = k_x * x[1] + k_y * y[1];
          x[0] = imaginary, x[1] = -real;
        });
    }

    /** Turns the waves in `work` into those of the nonlinear term. */
    void
    evaluate()
    {
      if (problem.potential == Potential::epitaxy)
        return evaluate_epitaxy();
      const double s = problem.equations[0].stabilization;
      to_points(n_fields);
      if (problem.potential == Potential::ripening)
        ripen(u, n_points, s, problem.equations[1].stabilization);
      else
        {
          Cubic c = problem.phi_prime;
          c[1] -= s;
          for (std::size_t i = 0; i < n_points; ++i)
            u[i] = cubic(c, u[i]);
        }
      to_waves(n_fields);
    }

    /** Hands each wave of the nonlinear term to @p use, for the next state. */
    template <typename Use>
    void
    stage(Use use)
    {
      evaluate();
#ifndef __clang__
#  pragma GCC ivdep
#endif
      for (std::size_t wave = 0; wave < n_fields * n_waves; ++wave)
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
    std::size_t                        n_fields, n_points, last_extent, n_waves;
    double                            *u, *work;
    std::vector<double>                v, a, first, sum, wave_numbers;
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
