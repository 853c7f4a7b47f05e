import os
import re

from conan import ConanFile
from conan.tools.build import check_min_cppstd
from conan.tools.files import copy, load


class Bsp(ConanFile):
    name = "bsp"
    description = "BSP trees, portals, visibility, rays, collision and radiosity for games"
    license = "MIT"
    package_type = "header-library"
    settings = "os", "arch", "compiler", "build_type"
    exports_sources = "include/*", "cmake/bspCompiled.cmake", "cmake/bspGltf.cmake", "LICENSE"
    no_copy_source = True
    test_package_folder = "tests/consumers/conan"

    def set_version(self):
        header = load(self, os.path.join(self.recipe_folder, "include", "bsp", "core", "version.hpp"))
        self.version = ".".join(re.findall(r"#define BSP_VERSION_[A-Z]+ (\d+)", header))

    def requirements(self):
        self.requires("eigen/[>=3.4.0 <6]")

    def validate(self):
        check_min_cppstd(self, 20)

    def package_id(self):
        self.info.clear()

    def package(self):
        copy(self, "include/*", self.source_folder, self.package_folder)
        copy(self, "cmake/bspCompiled.cmake", self.source_folder, self.package_folder)
        copy(self, "cmake/bspGltf.cmake", self.source_folder, self.package_folder)
        copy(self, "LICENSE", self.source_folder, os.path.join(self.package_folder, "licenses"))

    def package_info(self):
        self.cpp_info.bindirs = []
        self.cpp_info.libdirs = []
        # They define bsp::compiled, which the user's own project builds, and bsp::gltf.
        self.cpp_info.set_property("cmake_build_modules", ["cmake/bspCompiled.cmake", "cmake/bspGltf.cmake"])
        if self.settings.os in ("Linux", "FreeBSD"):
            self.cpp_info.system_libs = ["pthread"]
