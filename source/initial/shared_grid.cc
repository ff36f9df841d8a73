#include <savdg/base/parallel/collective.h>
#include <savdg/errors.h>
#include <savdg/initial/shared_grid.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    using Index = SharedGrid::Index;

    /** Counts with x running fastest. */
    std::size_t
    number_of(const Index &index, const Index &shape)
    {
      return index[0] + shape[0] * (index[1] + shape[1] * index[2]);
    }

    /** The number of the tile that has @p point, and its number in that tile. */
    std::pair<std::size_t, Eigen::Index>
    place_of(const Index &point, const Index &tile_shape, const Index &n_tiles)
    {
      Index tile{}, inside{};
      for (unsigned int d = 0; d < 3; ++d)
        {
          tile[d]   = point[d] / tile_shape[d];
          inside[d] = point[d] % tile_shape[d];
        }
      return {number_of(tile, n_tiles), number_of(inside, tile_shape)};
    }
  } // namespace

  double
  SharedGrid::Patch::at(const Index &point) const
  {
    if (columns.empty())
      return values(static_cast<Eigen::Index>(number_of(point, tile_shape)));
    const auto [tile, row] = place_of(point, tile_shape, n_tiles);
    if (columns[tile] < 0)
      throw RunError("a cell is too distorted to take initial data from a grid");
    return values(row, columns[tile]);
  }

  SharedGrid::SharedGrid(GridData grid, MPI_Comm comm)
    : axes(std::move(grid.axes))
  {
    for (std::vector<double> &axis : axes)
      broadcast(axis, 0, comm);
    const Index shape = {axes[0].size(), axes[1].size(), axes[2].size()};
    if (n_ranks(comm) == 1)
      {
        whole->tile_shape = shape;
        whole->values     = Eigen::VectorXd::Map(
          grid.values.data(), static_cast<Eigen::Index>(grid.values.size()));
        return;
      }

    const std::size_t edge = std::count(shape.begin(), shape.end(), 1) == 0 ? 16 : 64;
    Index            &tile_shape = whole->tile_shape, &n_tiles = whole->n_tiles;
    for (unsigned int d = 0; d < 3; ++d)
      {
        tile_shape[d] = std::min(edge, shape[d]);
        n_tiles[d]    = (shape[d] + edge - 1) / edge;
      }
    whole->columns.assign(n_tiles[0] * n_tiles[1] * n_tiles[2], -1);

    std::vector<CellKey> keys;
    while (this_rank(comm) == 0 && keys.size() < whole->columns.size())
      keys.push_back({keys.size()});
    Eigen::MatrixXd values = Eigen::MatrixXd::Zero(
      static_cast<Eigen::Index>(tile_shape[0] * tile_shape[1] * tile_shape[2]),
      static_cast<Eigen::Index>(keys.size()));
    for (std::size_t i = 0; i < grid.values.size() && !keys.empty(); ++i)
      {
        const auto [tile, row] =
          place_of({i % shape[0], i / shape[0] % shape[1], i / shape[0] / shape[1]},
                   tile_shape,
                   n_tiles);
        values(row, static_cast<Eigen::Index>(tile)) = grid.values[i];
      }
    grid.values = std::vector<double>();
    tiles.emplace(keys, values, comm);
  }

  std::vector<std::size_t>
  SharedGrid::tiles_between(const double       low,
                            const double       high,
                            const unsigned int d) const
  {
    const std::vector<double> &axis = axes[d];
    const std::size_t          edge = whole->tile_shape[d], last = axis.size() - 1;
    const std::size_t          first_inside =
                        std::lower_bound(axis.begin(), axis.end(), low) - axis.begin(),
                      first_above =
                        std::upper_bound(axis.begin(), axis.end(), high) - axis.begin();
    std::vector<std::size_t> found;
    for (std::size_t tile = (std::max<std::size_t>(first_inside, 1) - 1) / edge;
         tile <= std::min(first_above, last) / edge;
         ++tile)
      found.push_back(tile);
    if (first_inside == 0 || first_above > last)
      found.insert(found.end(), {0, last / edge});
    return found;
  }

  std::shared_ptr<const SharedGrid::Patch>
  SharedGrid::around(const std::vector<Box> &boxes) const
  {
    if (!tiles)
      return whole;

    const auto           patch = std::make_shared<Patch>(*whole);
    std::vector<CellKey> keys;
    for (const Box &box : boxes)
      {
        std::array<std::vector<std::size_t>, 3> needed;
        for (unsigned int d = 0; d < 3; ++d)
          needed[d] = tiles_between(box.min()[d], box.max()[d], d);
        for (const std::size_t z : needed[2])
          for (const std::size_t y : needed[1])
            for (const std::size_t x : needed[0])
              if (const std::size_t tile = number_of({x, y, z}, patch->n_tiles);
                  patch->columns[tile] < 0)
                {
                  patch->columns[tile] = static_cast<int>(keys.size());
                  keys.push_back({tile});
                }
      }
    patch->values = tiles->look_up(keys).entries;
    return patch;
  }
} // namespace savdg::internal
