#include <savdg/solver/transform/line_transform.h>

#include <Eigen/Eigenvalues>

namespace savdg::internal
{
  LineTransform::LineTransform(const Line &line, const Basis basis)
    : eigenvalues(line.cells * line.blocks.own.rows())
    , line(line)
    , tables{line.cells, static_cast<std::size_t>(line.blocks.own.rows())}
    , panel(eigenvalues.size())
    , fft(tables.n, tables.n_modes, panel.tile(0))
  {
    const std::size_t  n = tables.n;
    const Eigen::Index p = line.blocks.own.rows();

    // A no-flux line goes in as every second cell of its mirrored double.
    for (std::size_t entry = 0; entry < n * p; ++entry)
      {
        const std::size_t cell     = line.by_mode ? entry % n : entry / p;
        const std::size_t mode     = line.by_mode ? entry / n : entry % p;
        const bool        mirrored = !line.periodic && cell % 2 == 1;
        const std::size_t in_fft =
          line.periodic ? cell : (mirrored ? n - 1 - cell / 2 : cell / 2);
        of_cells.places.push_back(fft.place_of(in_fft) * p + mode);
        of_cells.signs.push_back(mirrored && is_sine(mode) ? -1 : 1);
        of_waves.places.push_back(entry);
        of_waves.signs.push_back(1);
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
  }

  void
  LineTransform::forward(const LinesInArray &lines,
                         const double       *moments,
                         double             *coordinates)
  {
    for (std::size_t first = 0, n_tiles = 0; first < lines.count;
         first += n_tiles * panel.n_lanes)
      {
        n_tiles = panel.read(moments, lines, first, of_cells);
        for (std::size_t t = 0; t < n_tiles; ++t)
          {
            fft.forward(panel.tile(t));
            tile_kernels().spectrum_to_waves(tables, panel.tile(t));
          }
        panel.write(coordinates, lines, first, of_waves);
      }
  }

  void
  LineTransform::backward(const LinesInArray &lines,
                          const double       *coordinates,
                          double             *coefficients)
  {
    for (std::size_t first = 0, n_tiles = 0; first < lines.count;
         first += n_tiles * panel.n_lanes)
      {
        n_tiles = panel.read(coordinates, lines, first, of_waves);
        for (std::size_t t = 0; t < n_tiles; ++t)
          {
            tile_kernels().waves_to_spectrum(tables, panel.tile(t));
            fft.backward(panel.tile(t));
          }
        panel.write(coefficients, lines, first, of_cells);
      }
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
            (j + l) % 2 == 0 ? std::cos(theta) : (is_sine(j) ? -1 : 1) * std::sin(theta);
          symbol(j, l) += 2 * phase * line.blocks.next(j, l);
        }
    // A constant must have the eigenvalue 0 exactly, or a conserved mean would drift.
    if (wave == 0 && !line.hinged)
      symbol.row(0) = symbol.col(0).setZero().transpose();
    return symbol;
  }

  double
  LineTransform::angle(const std::size_t wave, const std::size_t mode) const
  {
    // Between two walls sines have no wave of angle 0, and cosines none of angle pi.
    if (!line.periodic && wave == 0 && is_sine(mode))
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
    return std::polar(1 / std::sqrt(2 * length), (is_sine(mode) ? M_PI / 2 : 0) - alpha);
  }
} // namespace savdg::internal
