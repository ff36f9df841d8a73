#include <savdg/base/text.h>
#include <savdg/mesh/gmsh/boundary.h>

#include <algorithm>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    using Groups = std::set<unsigned int>;

    std::map<Indices, GmshBoundary::Face>
    faces_of_one_cell(const CoarseCells &coarse)
    {
      std::map<Indices, GmshBoundary::Face> faces;
      for (std::size_t cell = 0; cell < coarse.cells.size(); ++cell)
        for (unsigned int number = 0; number < 2 * coarse.dim; ++number)
          if (const auto [entry, is_new] =
                faces.emplace(sorted(coarse.face_vertices(cell, number)),
                              GmshBoundary::Face{cell, number});
              !is_new)
            faces.erase(entry);
      return faces;
    }

    /** The physical groups of the sides of elements, by their sorted corners. */
    std::map<Indices, Groups>
    groups_of_sides(const GmshFile &file, const unsigned int dim)
    {
      std::map<Indices, Groups> groups;
      for (const GmshElement &element : file.elements)
        if (element.type->dim + 1 == dim && !element.physical_groups.empty())
          {
            const Indices corners = sorted(
              {element.nodes.begin(), element.nodes.begin() + element.type->n_corners});
            std::vector<Indices> sides = {corners};
            // A quadrilateral may have been cut along either diagonal.
            for (int left_out = 0; corners.size() == 4 && left_out < 4; ++left_out)
              {
                Indices &triangle = sides.emplace_back(corners);
                triangle.erase(triangle.begin() + left_out);
              }
            for (const Indices &side : sides)
              groups[side].insert(element.physical_groups.begin(),
                                  element.physical_groups.end());
          }
      return groups;
    }

    void
    assign_ids(GmshBoundary &boundary, const CoarseCells &coarse, const GmshFile &file)
    {
      const std::map<Indices, Groups> groups_of_side = groups_of_sides(file, coarse.dim);
      unsigned int                    last_id        = 0;
      for (const auto &[side, groups] : groups_of_side)
        last_id = std::max(last_id, *groups.rbegin());

      std::map<Groups, unsigned int> ids;
      for (auto &[vertices, face] : boundary.faces)
        {
          std::set<unsigned int> corners;
          for (const unsigned int vertex : vertices)
            corners.insert(coarse.nodes_of_vertex[vertex].begin(),
                           coarse.nodes_of_vertex[vertex].end());
          const auto side = groups_of_side.find({corners.begin(), corners.end()});
          if (side == groups_of_side.end())
            continue;
          const Groups &groups = side->second;
          if (ids.count(groups) == 0)
            ids[groups] = groups.size() == 1 ? *groups.begin() : ++last_id;
          face.id = ids[groups];
        }

      for (const auto &[groups, id] : ids)
        for (const unsigned int group : groups)
          {
            boundary.names[std::to_string(group)].insert(id);
            if (const auto name = file.group_names.find({coarse.dim - 1, group});
                name != file.group_names.end() &&
                !std::all_of(name->second.begin(), name->second.end(), is_digit))
              boundary.names[name->second].insert(id);
          }
    }

    /** The vertex that @p vertex is a copy of under @p link, if any. */
    std::optional<unsigned int>
    original_of(const unsigned int  vertex,
                const PeriodicLink &link,
                const CoarseCells  &coarse)
    {
      Indices nodes = coarse.nodes_of_vertex[vertex];
      for (unsigned int &node : nodes)
        {
          const auto original = link.originals.find(node);
          if (original == link.originals.end())
            return std::nullopt;
          node = original->second;
        }
      const auto original = coarse.vertex_of_nodes.find(sorted(nodes));
      return original == coarse.vertex_of_nodes.end() ? std::nullopt :
                                                        std::optional(original->second);
    }

    void
    add_periodic_pairs(GmshBoundary       &boundary,
                       const PeriodicLink &link,
                       const CoarseCells  &coarse)
    {
      const std::string name = std::string("$Periodic ties ") +
                               (link.dim == 1 ? "curve " : "surface ") +
                               std::to_string(link.entity) + " to another";
      std::size_t n_paired = 0, n_unpaired = 0;
      for (auto &[vertices, face] : boundary.faces)
        {
          const auto is_copy = [&](const unsigned int vertex) {
            const Indices &nodes = coarse.nodes_of_vertex[vertex];
            return std::all_of(nodes.begin(), nodes.end(), [&](const unsigned int node) {
              return link.originals.count(node) > 0;
            });
          };
          if (!std::all_of(vertices.begin(), vertices.end(), is_copy))
            continue;
          std::map<unsigned int, unsigned int> originals;
          Indices                              images;
          for (const unsigned int vertex : vertices)
            if (const auto original = original_of(vertex, link, coarse))
              images.push_back(originals[vertex] = *original);

          const auto partner = boundary.faces.find(sorted(images));
          if (partner == boundary.faces.end() || partner->first == vertices)
            ++n_unpaired;
          else if (std::exchange(face.is_periodic, true) ||
                   std::exchange(partner->second.is_periodic, true))
            throw InputError(name + ", but a side can have only one periodic partner");
          else
            {
              ++n_paired;
              boundary.periodic_pairs.push_back({face, partner->second, originals});
            }
        }
      if (n_paired > 0 && n_unpaired > 0)
        throw InputError(name + ", but their cells do not match");
      if (n_paired == 0)
        boundary.warnings.push_back(
          name +
          ", but they are not two matching sides of the boundary, so that has no effect");
    }
  } // namespace

  GmshBoundary::GmshBoundary(const CoarseCells &coarse, const GmshFile &file)
    : faces(faces_of_one_cell(coarse))
  {
    assign_ids(*this, coarse, file);
    for (PeriodicLink link : file.periodic_links)
      if (link.dim + 1 == coarse.dim && !link.originals.empty())
        {
          // Some files list the nodes on the rim of a side only under the rim's own link.
          const auto shift_of = [&](const auto &pair) -> Eigen::Vector3d {
            return as_vector(file.nodes[pair.first]) - as_vector(file.nodes[pair.second]);
          };
          const Eigen::Vector3d shift          = shift_of(*link.originals.begin());
          const auto            has_that_shift = [&](const auto &pair) {
            return shift_of(pair).isApprox(shift, 1e-8);
          };
          const auto is_listed = [&](const auto &pair) {
            return link.originals.count(pair.first) > 0;
          };
          std::map<unsigned int, unsigned int> rims;
          for (const PeriodicLink &lower : file.periodic_links)
            if (lower.dim < link.dim)
              std::copy_if(lower.originals.begin(),
                           lower.originals.end(),
                           std::inserter(rims, rims.end()),
                           has_that_shift);
          if (std::none_of(rims.begin(), rims.end(), is_listed))
            link.originals.merge(rims);
          add_periodic_pairs(*this, link, coarse);
        }
  }
} // namespace savdg::internal
