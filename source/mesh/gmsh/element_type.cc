#include <savdg/base/parallel/process_settings.h>
#include <savdg/errors.h>
#include <savdg/mesh/gmsh/element_type.h>

#if SAVDG_WITH_GMSH
#  include <gmsh.h>
#endif

#include <map>

// Gmsh's library gives the shape functions of elements of higher order. It never sees a
// file: it would run one that is a script, and the options file that lies beside it.
namespace savdg::internal
{
  namespace
  {
#if SAVDG_WITH_GMSH
    /**
     * Older versions cannot be asked whether they run, but give no options until then.
     */
    bool
    is_gmsh_running()
    {
      double option = -1;
      try
        {
          gmsh::option::getNumber("General.Terminal", option);
        }
      catch (...)
        {
          return false;
        }
      return option >= 0;
    }

    void
    start_gmsh()
    {
      if (is_gmsh_running())
        return;
      const ProcessSettingsGuard guard;
      gmsh::initialize(0, nullptr, false);
      gmsh::option::setNumber("General.Terminal", 0);
    }
#endif

    GmshType
    higher_order_type(const long number)
    {
      const std::string name = "elements of type " + std::to_string(number);
#if SAVDG_WITH_GMSH
      try
        {
          start_gmsh();
          std::string         ignored;
          int                 dim = 0, order = 0, n_nodes = 0, n_corners = 0;
          std::vector<double> coordinates;
          gmsh::model::mesh::getElementProperties(static_cast<int>(number),
                                                  ignored,
                                                  dim,
                                                  order,
                                                  n_nodes,
                                                  coordinates,
                                                  n_corners);
          GmshType type{static_cast<int>(number),
                        static_cast<unsigned int>(dim),
                        static_cast<unsigned int>(order),
                        static_cast<unsigned int>(n_corners),
                        static_cast<unsigned int>(n_nodes)};
          for (int corner = 0; order > 1 && corner < n_corners; ++corner)
            std::copy_n(
              &coordinates[corner * dim], dim, type.corners.emplace_back().begin());
          // For some pyramids Gmsh has functions that are all zero.
          if (type.number == number && order > 1 &&
              type.shape_values({{0.1, 0.1, 0.1}}).sum() > 0.5)
            return type;
        }
      catch (...)
        {
          // Gmsh's exceptions differ from version to version, and say no more than this.
        }
      throw InputError(name + " are unknown, or of an order for which Gmsh has no shape "
                              "functions; all of Mesh.ElementOrder = 1 or 2 are read");
#else
      throw InputError(name + " are not of first order, and this savdg was built without "
                              "Gmsh's library; mesh with Mesh.ElementOrder = 1");
#endif
    }
  } // namespace

  const GmshType &
  GmshType::with_number(const long number)
  {
    static std::map<long, GmshType> known = {{15, {15, 0, 1, 1, 1}},
                                             {1, {1, 1, 1, 2, 2}},
                                             {2, {2, 2, 1, 3, 3}},
                                             {3, {3, 2, 1, 4, 4}},
                                             {4, {4, 3, 1, 4, 4}},
                                             {5, {5, 3, 1, 8, 8}},
                                             {6, {6, 3, 1, 6, 6}},
                                             {7, {7, 3, 1, 5, 5}}};
    if (known.count(number) == 0)
      known.emplace(number, higher_order_type(number));
    return known.at(number);
  }

  std::string
  GmshType::plural() const
  {
    if (dim < 3)
      return std::array{"points", "lines", "triangles", "quadrilaterals"}[n_corners - 1];
    return std::array{"tetrahedra", "pyramids", "prisms", "", "hexahedra"}[n_corners - 4];
  }

  const std::vector<Indices> &
  GmshType::polygons() const
  {
    // By dimension and number of corners.
    static const std::map<std::pair<unsigned int, unsigned int>, std::vector<Indices>>
      table = {{{2, 3}, {{0, 1, 2}}},
               {{2, 4}, {{0, 1, 2, 3}}},
               {{3, 4}, {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}}},
               {{3, 5}, {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
               {{3, 6}, {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
               {{3, 8},
                {{0, 3, 2, 1},
                 {4, 5, 6, 7},
                 {0, 1, 5, 4},
                 {1, 2, 6, 5},
                 {2, 3, 7, 6},
                 {3, 0, 4, 7}}}};
    return table.at({dim, n_corners});
  }

  Eigen::MatrixXd
  GmshType::shape_values(const std::vector<Position> &points) const
  {
    std::vector<double> values(points.size() * n_nodes);
#if SAVDG_WITH_GMSH
    std::vector<double> coordinates;
    for (const Position &point : points)
      coordinates.insert(coordinates.end(), point.begin(), point.end());
    int n_components = 0, n_orientations = 0;
    start_gmsh();
    gmsh::model::mesh::getBasisFunctions(
      number, coordinates, "Lagrange", n_components, values, n_orientations);
#endif
    return Eigen::MatrixXd::Map(
             values.data(), n_nodes, static_cast<Eigen::Index>(points.size()))
      .transpose();
  }
} // namespace savdg::internal
