#include <savdg/solver/transform/line_transform.h>
#include <savdg/space/element.h>

#include <Eigen/Eigenvalues>
#include <fftw3.h>

namespace savdg::internal
{
  namespace
  {
    using LineTables = LineTransform::Tables;

    /** Up to n_lanes lines of an array, one in each lane. Spare lanes repeat the last
     * line. */
    class Tile
    {
    public:
      SAVDG_SIMD_INLINE
      Tile(const LinesInArray &lines, const std::size_t length, const std::size_t first)
        : stride(lines.n_faster)
        , size(std::min<std::size_t>(n_lanes, lines.n_faster * lines.n_slower - first))
      {
        for (std::size_t lane = 0; lane < n_lanes; ++lane)
          {
            const std::size_t line = first + std::min(lane, size - 1);
            starts[lane]           = line / stride * stride * length + line % stride;
          }
        is_contiguous = size == n_lanes && starts.back() - starts.front() == n_lanes - 1;
      }

      SAVDG_SIMD_INLINE void
      load(const double *array, const std::size_t entry, Lanes &values) const
      {
        if (is_contiguous)
          values = *as_lanes(array + entry * stride + starts[0]);
        else
          gather_lanes(array + entry * stride, starts, values);
      }

      SAVDG_SIMD_INLINE void
      store(const Lanes &values, const std::size_t entry, double *array) const
      {
        // Backwards, so that a line's own lane has the last word over its repeats.
        if (is_contiguous)
          *as_lanes(array + entry * stride + starts[0]) = values;
        else
#pragma GCC unroll 8
          for (unsigned int lane = n_lanes; lane-- > 0;)
            array[entry * stride + starts[lane]] = values[lane];
      }

    private:
      std::size_t stride;
      std::size_t size;
      LaneOffsets starts;
      bool        is_contiguous;
    };

    /** Multiplies by i, where each two lanes are the parts of one complex number. */
    SAVDG_SIMD_INLINE void
    rotate(Lanes &z)
    {
      z = Lanes{z[1], z[0], z[3], z[2], z[5], z[4], z[7], z[6]} *
          Lanes{-1, 1, -1, 1, -1, 1, -1, 1};
    }

    template <std::size_t p>
    SAVDG_SIMD_CLONES void
    forward_tiles(LineTables         &tables,
                  const LinesInArray &lines,
                  const double       *in,
                  double             *out)
    {
      const std::size_t n = tables.n;
      Lanes            *v = as_lanes(tables.by_cell.data());
      const Lanes      *z = as_lanes(tables.by_frequency.data());
      for (std::size_t first = 0; first < lines.n_faster * lines.n_slower;
           first += n_lanes)
        {
          const Tile tile(lines, n * p, first);
          for (std::size_t cell = 0; cell < n; ++cell)
#pragma GCC unroll 9
            for (std::size_t j = 0; j < p; ++j)
              {
                Lanes moment{};
                tile.load(in, lines.by_mode ? j * n + cell : cell * p + j, moment);
                v[j * n + tables.place[cell]] = tables.sign[cell * p + j] * moment;
              }

          fftw_execute(tables.forward_fft.get());

          for (std::size_t m = 0; m < n; ++m)
            {
              Lanes wave[p];
#pragma GCC unroll 9
              for (std::size_t j = 0; j < p; ++j)
                {
                  const Lanes &partner = z[j * n + (m == 0 ? 0 : n - m)];
                  Lanes        sines   = z[j * n + m] - partner;
                  rotate(sines);
                  const std::complex<double> w = tables.weights[m * p + j];
                  wave[j] = w.real() * (z[j * n + m] + partner) + w.imag() * sines;
                }
              const double *basis = &tables.bases[m * p * p];
              for (std::size_t i = 0; i < p; ++i)
                {
                  Lanes coordinate{};
#pragma GCC unroll 9
                  for (std::size_t j = 0; j < p; ++j)
                    coordinate += basis[i * p + j] * wave[j];
                  tile.store(coordinate, m * p + i, out);
                }
            }
        }
    }

    /** The Legendre modes of wave @p m, each times the real and imaginary part of its
     * weight. */
    template <std::size_t p>
    SAVDG_SIMD_INLINE void
    weigh_wave(const LineTables &tables,
               const Tile       &tile,
               const double     *in,
               const std::size_t m,
               Lanes            *real,
               Lanes            *imaginary)
    {
      Lanes coordinates[p] = {};
#pragma GCC unroll 9
      for (std::size_t i = 0; i < p; ++i)
        tile.load(in, m * p + i, coordinates[i]);
#pragma GCC unroll 9
      for (std::size_t j = 0; j < p; ++j)
        {
          Lanes mode{};
#pragma GCC unroll 9
          for (std::size_t i = 0; i < p; ++i)
            mode += tables.bases[(m * p + i) * p + j] * coordinates[i];
          real[j]      = tables.weights[m * p + j].real() * mode;
          imaginary[j] = tables.weights[m * p + j].imag() * mode;
        }
    }

    template <std::size_t p>
    SAVDG_SIMD_CLONES void
    backward_tiles(LineTables         &tables,
                   const LinesInArray &lines,
                   const double       *in,
                   double             *out)
    {
      const std::size_t n = tables.n;
      const Lanes      *v = as_lanes(tables.by_cell.data());
      Lanes            *z = as_lanes(tables.by_frequency.data());
      for (std::size_t first = 0; first < lines.n_faster * lines.n_slower;
           first += n_lanes)
        {
          const Tile tile(lines, n * p, first);
          for (std::size_t m = 0; 2 * m <= n; ++m)
            {
              const std::size_t partner = m == 0 ? 0 : n - m;
              Lanes             real[2][p], imaginary[2][p];
              weigh_wave<p>(tables, tile, in, m, real[0], imaginary[0]);
              weigh_wave<p>(tables, tile, in, partner, real[1], imaginary[1]);
#pragma GCC unroll 9
              for (std::size_t j = 0; j < p; ++j)
                {
                  Lanes sines = imaginary[0][j] - imaginary[1][j];
                  rotate(sines);
                  z[j * n + m]       = real[0][j] + real[1][j] - sines;
                  z[j * n + partner] = real[0][j] + real[1][j] + sines;
                }
            }

          fftw_execute(tables.backward_fft.get());

          for (std::size_t cell = 0; cell < n; ++cell)
#pragma GCC unroll 9
            for (std::size_t j = 0; j < p; ++j)
              tile.store(tables.sign[cell * p + j] * v[j * n + tables.place[cell]],
                         lines.by_mode ? j * n + cell : cell * p + j,
                         out);
        }
    }

    std::shared_ptr<fftw_plan_s>
    plan_fft(const LineTables &tables, double *in, double *out, const int sign)
    {
      constexpr std::ptrdiff_t          pairs = n_lanes / 2;
      const auto                        n     = static_cast<std::ptrdiff_t>(tables.n);
      const fftw_iodim64                along{n, pairs, pairs};
      const std::array<fftw_iodim64, 2> across = {
        {{static_cast<std::ptrdiff_t>(tables.n_modes), n * pairs, n * pairs},
         {pairs, 1, 1}}};
      // A measured plan would round differently from one run to the next.
      return {fftw_plan_guru64_dft(1,
                                   &along,
                                   2,
                                   across.data(),
                                   reinterpret_cast<fftw_complex *>(in),
                                   reinterpret_cast<fftw_complex *>(out),
                                   sign,
                                   FFTW_ESTIMATE | FFTW_DESTROY_INPUT),
              fftw_destroy_plan};
    }
  } // namespace

  LineTransform::LineTransform(const Line &line, const Basis basis)
    : eigenvalues(line.cells * line.blocks.own.rows())
    , line(line)
    , tables{line.cells, static_cast<std::size_t>(line.blocks.own.rows())}
  {
    const std::size_t  n = tables.n;
    const Eigen::Index p = line.blocks.own.rows();

    // A no-flux line goes in as every second cell of its mirrored double.
    for (std::size_t cell = 0; cell < n; ++cell)
      {
        const bool mirrored = !line.periodic && cell % 2 == 1;
        tables.place.push_back(line.periodic ? cell :
                                               (mirrored ? n - 1 - cell / 2 : cell / 2));
        for (Eigen::Index j = 0; j < p; ++j)
          tables.sign.push_back(mirrored && j % 2 == 1 ? -1 : 1);
      }

    for (std::size_t wave = 0; wave < n; ++wave)
      {
        const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(block(wave));
        eigenvalues.segment(static_cast<Eigen::Index>(wave) * p, p) = eigen.eigenvalues();
        const Eigen::MatrixXd vectors = basis == Basis::eigenvectors ?
                                          eigen.eigenvectors() :
                                          Eigen::MatrixXd::Identity(p, p);
        tables.bases.insert(
          tables.bases.end(), vectors.data(), vectors.data() + vectors.size());
        for (Eigen::Index j = 0; j < p; ++j)
          tables.weights.push_back(weight(wave, j));
      }

    tables.by_cell.resize(n * p * n_lanes);
    tables.by_frequency.resize(n * p * n_lanes);
    tables.forward_fft =
      plan_fft(tables, tables.by_cell.data(), tables.by_frequency.data(), FFTW_FORWARD);
    tables.backward_fft =
      plan_fft(tables, tables.by_frequency.data(), tables.by_cell.data(), FFTW_BACKWARD);
  }

  void
  LineTransform::forward(const LinesInArray &lines,
                         const double       *moments,
                         double             *coordinates)
  {
    with_fixed_degree(tables.n_modes - 1, [&](const auto degree) {
      forward_tiles<degree + 1>(tables, lines, moments, coordinates);
    });
  }

  void
  LineTransform::backward(const LinesInArray &lines,
                          const double       *coordinates,
                          double             *coefficients)
  {
    with_fixed_degree(tables.n_modes - 1, [&](const auto degree) {
      backward_tiles<degree + 1>(tables, lines, coordinates, coefficients);
    });
  }

  Eigen::MatrixXd
  LineTransform::block(const std::size_t wave) const
  {
    Eigen::MatrixXd symbol = line.blocks.own;
    for (Eigen::Index j = 0; j < symbol.rows(); ++j)
      for (Eigen::Index l = 0; l < symbol.cols(); ++l)
        {
          const double theta = angle(wave, j);
          const double phase =
            (j + l) % 2 == 0 ? std::cos(theta) : (j % 2 == 0 ? 1 : -1) * std::sin(theta);
          symbol(j, l) += 2 * phase * line.blocks.next(j, l);
        }
    return symbol;
  }

  double
  LineTransform::angle(const std::size_t wave, const std::size_t mode) const
  {
    // Between no-flux ends odd modes have no wave of angle 0, and even ones none of angle
    // pi.
    if (!line.periodic && wave == 0 && mode % 2 == 1)
      return M_PI;
    return (line.periodic ? 2 : 1) * M_PI * static_cast<double>(wave) /
           static_cast<double>(line.cells);
  }

  std::complex<double>
  LineTransform::weight(const std::size_t wave, const std::size_t mode) const
  {
    const double length = static_cast<double>(line.cells) * line.spacing;
    if (wave == 0 || 2 * wave == line.cells)
      return 0.5 / std::sqrt(length);

    // The second half of a periodic line's waves are those of the first, a quarter turn
    // on.
    const double periodic_alpha = 2 * wave < line.cells ? 0 : -M_PI / 2;
    const double alpha          = line.periodic ? periodic_alpha : angle(wave, mode) / 2;
    return std::polar(1 / std::sqrt(2 * length), (mode % 2 == 0 ? 0 : M_PI / 2) - alpha);
  }
} // namespace savdg::internal
