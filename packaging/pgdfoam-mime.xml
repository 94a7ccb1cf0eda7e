<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-pgdfoam-model">
    <comment>pgdfoam model</comment>
    <sub-class-of type="application/zip"/>
    <icon name="pgdfoam"/>
    <glob pattern="*.pgd" weight="60"/>
  </mime-type>
</mime-info>
