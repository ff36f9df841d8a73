#pragma once

#include <savdg/mesh/mesh.h>
#include <savdg/space/form.h>

#include <map>
#include <set>
#include <string>

namespace savdg::internal
{
  /** The side that adds nothing to A, and so has no entry in wall_kinds(). */
  constexpr const char *no_flux = "no-flux";

  /** Makes the terms that a kind of wall adds to A on the sides with these ids. */
  using WallKind = std::function<AnyTerms(
    const Mesh &, const std::set<unsigned int> &ids, double interior_penalty)>;

  inline std::map<std::string, WallKind> &
  wall_kinds()
  {
    static std::map<std::string, WallKind> kinds;
    return kinds;
  }

  /**
   * Offers a kind of wall under @p name. Its @p worker is called with the FEFaceValues of
   * any dimension, the interior penalty and the local matrix. Returns true, so as to
   * initialize a constant.
   */
  template <typename Worker>
  bool
  add_wall(const std::string &name, const Worker worker)
  {
    const auto make = [worker](const Mesh                   &mesh,
                               const std::set<unsigned int> &ids,
                               const double                  penalty) {
      return std::visit(
        [&](const auto &mapped) -> AnyTerms {
          using Triangulation = std::decay_t<decltype(*mapped.triangulation)>;
          auto terms          = std::make_shared<
            Terms<Triangulation::dimension, Triangulation::space_dimension>>();
          terms->boundary = [=](const auto &fe, const unsigned int id, auto &matrix) {
            if (ids.count(id) > 0)
              worker(fe, penalty, matrix);
          };
          return terms;
        },
        mesh);
    };
    return wall_kinds().emplace(name, make).second;
  }
} // namespace savdg::internal
